/* The driver's register accesses. Not for use outside chip/. */
#ifndef CHIP_DRIVER_BUS_H
#define CHIP_DRIVER_BUS_H

#include "chip/driver.h"

/* Frames to send lie below the FIFO. */
enum { FIFO_END = RAM_RESERVED, FIFO_BEGIN = FIFO_END - DRIVER_FIFO_SIZE };

static inline uint16_t get(const struct driver *driver, unsigned offset)
{
    return driver->bus->read(driver->context, CHIP_REGISTER_BASE + offset);
}

static inline void set(const struct driver *driver, unsigned offset, unsigned value)
{
    driver->bus->write(driver->context, CHIP_REGISTER_BASE + offset, (uint16_t)value);
}

static inline uint16_t get_ram(const struct driver *driver, unsigned offset)
{
    return driver->bus->read(driver->context, CHIP_RAM_BASE + offset);
}

static inline void set_ram(const struct driver *driver, unsigned offset, uint16_t value)
{
    driver->bus->write(driver->context, CHIP_RAM_BASE + offset, value);
}

#endif
