/* The life of a bus, and the console's accesses to it. */
#include "client-lib/play/bus.h"

#include "chip/state.h"
#include "client-lib/client.h"
#include "client-lib/play/console.h"
#include "client-lib/sized.h"

#include <stdlib.h>

/* To the others the console is gone; its next advance brings it back as it now is. */
static void leave_range(dsr_bus *bus)
{
    bus->acknowledge_at = DSR_NEVER;
    bus->touched = true;
    if (!bus->play)
        return;
    play_set_radio(bus->play, &(struct play_radio){ 0 }, false);
    bus->play->now = bus->play->free_at = bus->play->clock_at = bus->chip.now;
    client_flush(bus->client);
}

void dsr_bus_reset(dsr_bus *bus)
{
    struct chip_config config = {
        .model = bus->flags & DSR_BUS_LITE ? CHIP_LITE : CHIP_DS,
        .firmware = bus->has_firmware ? bus->firmware : NULL,
        /* Emulators with chips of their own send such frames unencrypted. */
        .wep_in_clear = true,
    };
    chip_init(&bus->chip, &config);
    leave_range(bus);
}

int dsr_bus_open(dsr_bus **out, const dsr_bus_options *given)
{
    dsr_bus_options options;
    if (!out)
        return DSR_ERROR_ARGUMENT;
    *out = NULL;
    if ((!sized_read(&options, sizeof options, given) && given) ||
        (options.firmware && options.firmware_size < CHIP_FIRMWARE_SIZE))
        return DSR_ERROR_ARGUMENT;
    dsr_bus *bus = calloc(1, sizeof *bus);
    if (!bus)
        return DSR_ERROR_MEMORY;
    bus->flags = options.flags;
    bus->interrupt = options.interrupt;
    bus->context = options.context;
    bus->has_firmware = options.firmware;
    if (options.firmware)
        memcpy(bus->firmware, options.firmware, sizeof bus->firmware);
    dsr_bus_reset(bus);
    *out = bus;
    return DSR_OK;
}

void dsr_bus_close(dsr_bus *bus)
{
    if (!bus)
        return;
    dsr_bus_attach(bus, NULL);
    free(bus);
}

static void forget_client(void *context)
{
    dsr_bus *bus = context;
    bus->play->bus = NULL;
    bus->play->detach = NULL;
    bus->play = NULL;
    bus->client = NULL;
}

int dsr_bus_attach(dsr_bus *bus, dsr_client *client)
{
    if (client == bus->client)
        return DSR_OK;
    if (client && client->play->bus)
        return DSR_ERROR_STATE;
    if (bus->client) {
        leave_range(bus);
        forget_client(bus);
    }
    if (client) {
        bus->client = client;
        bus->play = client->play;
        bus->play->bus = bus;
        bus->play->detach = forget_client;
        leave_range(bus);
    }
    return DSR_OK;
}

void bus_raise_interrupts(dsr_bus *bus)
{
    if (bus->in_interrupt)
        return;
    bus->in_interrupt = true;
    while (chip_take_interrupt(&bus->chip))
        if (bus->interrupt)
            bus->interrupt(bus->context);
    bus->in_interrupt = false;
}

uint32_t dsr_bus_read(dsr_bus *bus, uint32_t address, unsigned width)
{
    uint32_t value = chip_read(&bus->chip, address, width);
    bus_raise_interrupts(bus);
    return value;
}

void dsr_bus_write(dsr_bus *bus, uint32_t address, unsigned width, uint32_t value)
{
    bool was_on = chip_is_on(&bus->chip);
    chip_write(&bus->chip, address, width, value);
    bus->touched = true;
    /* It may be on again before the next advance, and the association must still end. */
    if (was_on && !chip_is_on(&bus->chip) && bus->play)
        play_set_radio(bus->play, &(struct play_radio){ 0 }, false);
    bus_raise_interrupts(bus);
}

uint64_t dsr_bus_time(const dsr_bus *bus)
{
    return bus->chip.now;
}

size_t dsr_bus_save(const dsr_bus *bus, void *out, size_t capacity)
{
    return chip_save(&bus->chip, out, out ? capacity : 0);
}

int dsr_bus_load(dsr_bus *bus, const void *state, size_t size)
{
    if (!state)
        return DSR_ERROR_ARGUMENT;
    struct chip loaded;
    if (chip_load(&loaded, state, size) != CHIP_LOAD_OK || loaded.now >= TIME_LIMIT)
        return DSR_ERROR_FORMAT;
    bus->chip = loaded;
    leave_range(bus);
    return DSR_OK;
}
