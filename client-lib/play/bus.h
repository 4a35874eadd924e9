/* A local chip that answers the console's accesses, with the relay for its air. */
#ifndef CLIENT_LIB_PLAY_BUS_H
#define CLIENT_LIB_PLAY_BUS_H

#include "client-lib/play/guesser.h"

struct dsr_bus {
    uint32_t flags;
    void (*interrupt)(void *context);
    void *context;
    bool has_firmware, in_interrupt;
    uint8_t firmware[CHIP_FIRMWARE_SIZE];

    dsr_client *client;
    struct play *play; /* the client's, or NULL */
    bool touched;      /* the chip's settings or its armed reply may have changed */
    /* The 802.11 ACK for its last frame: the server's chip does the real waiting and retrying. */
    uint64_t acknowledge_at;
    uint8_t acknowledged[MAC_SIZE], acknowledge_modulation;
    struct guesser guesser;
    struct chip chip;
};

/* Calls the emulator for as long as the chip has a new interrupt. */
void bus_raise_interrupts(dsr_bus *bus);

#endif
