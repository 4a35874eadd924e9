/* A chip's whole state as bytes, for an emulator's saved states. docs/chip.md has the format. */
#ifndef CHIP_STATE_H
#define CHIP_STATE_H

#include "chip/chip.h"

enum chip_load_result {
    CHIP_LOAD_OK,
    CHIP_LOAD_NOT_A_STATE,
    CHIP_LOAD_TOO_NEW,
    CHIP_LOAD_DAMAGED, /* cut short, or its checksum is wrong */
    CHIP_LOAD_INVALID, /* whole, but not a state that a chip can be in */
};

/* No state that this version saves is longer. */
enum { CHIP_STATE_MAX = 15 * 1024 };

/* Returns the state's size, and writes nothing unless all of it fits. `out` may be NULL if
 * `capacity` is 0. */
size_t chip_save(const struct chip *chip, uint8_t *out, size_t capacity);
/* Replaces everything: the clock, the model and the channel table too. Bytes after the state's end
 * are ignored. On an error the chip is untouched. */
enum chip_load_result chip_load(struct chip *chip, const uint8_t *bytes, size_t size);
const char *chip_load_result_text(enum chip_load_result result);

#endif
