/* Consoles on the public bus API, joined to a real room by simulated lines. */
#ifndef TESTS_SUPPORT_BUS_RIG_H
#define TESTS_SUPPORT_BUS_RIG_H

#include "chip/driver.h"
#include "tests/support/line.h"

enum { RIG_CONSOLES = 3 };

struct rig_console {
    dsr_bus *bus;
    dsr_client *client; /* NULL for a console that is alone */
    struct line line;
    struct driver driver;
    uint8_t mac[MAC_SIZE];
    void (*on_interrupt)(struct rig_console *console);
    unsigned interrupts;
};

struct bus_rig {
    uint64_t now;
    struct room *room;
    size_t count;
    struct rig_console consoles[RIG_CONSOLES];
    unsigned on_air[FRAME_CMD_ACK + 1]; /* how many of each type the room's air has carried */
    struct air_frame last_on_air[FRAME_CMD_ACK + 1];
};

void bus_rig_open(struct bus_rig *rig, enum room_mode mode);
void bus_rig_close(struct bus_rig *rig);
/* A started console on channel 1, in the first console's network. `firmware` may be NULL. */
struct rig_console *bus_rig_add(struct bus_rig *rig, uint32_t bus_flags, const uint8_t *firmware);
void bus_rig_join(struct bus_rig *rig, struct rig_console *console);
/* Makes the console a child of the first one, and empties both FIFOs. */
void bus_rig_associate(struct bus_rig *rig, struct rig_console *child, unsigned aid);
/* Lets wall time pass. Each console runs at full speed, or as far as it may. */
void bus_rig_run(struct bus_rig *rig, uint64_t duration);

/* A frame in the first console's network, with a pattern for a body. It lasts until the next. */
struct driver_frame *bus_rig_frame(const struct bus_rig *rig, uint8_t **bytes, uint16_t control,
                                   const struct rig_console *from, const uint8_t *to, size_t size);
/* Empties the FIFO, and returns how many frames of that type it held. `last` may be NULL. */
unsigned console_drain(struct rig_console *console, enum frame_type type,
                       struct driver_received *last);
uint16_t console_get(struct rig_console *console, unsigned offset);
void console_set(struct rig_console *console, unsigned offset, uint16_t value);

#endif
