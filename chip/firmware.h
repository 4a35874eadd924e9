/* The Wi-Fi settings at the start of a console's firmware: CHIP_FIRMWARE_SIZE bytes. */
#ifndef CHIP_FIRMWARE_H
#define CHIP_FIRMWARE_H

#include "chip/chip.h"

/* Byte offsets. */
enum {
    FIRMWARE_CRC = 0x2a,
    FIRMWARE_LENGTH = 0x2c,
    FIRMWARE_VERSION = 0x2f,
    FIRMWARE_MAC = 0x36,
    FIRMWARE_CHANNELS = 0x3c,
    FIRMWARE_RF_TYPE = 0x40,
    FIRMWARE_RF_BITS = 0x41,
    FIRMWARE_RF_COUNT = 0x42,
    FIRMWARE_RF_ROWS = 0x43,
    FIRMWARE_CONFIG = 0x44,
    FIRMWARE_BASEBAND = 0x64,
    FIRMWARE_RF = 0xce,
    FIRMWARE_TYPE2_TUNING = 0xf2,
    FIRMWARE_TYPE2_GAIN = 0x146,
    FIRMWARE_TYPE2_RF_GAIN = 0x154,
};

enum { FIRMWARE_CONFIG_COUNT = 16, RF_TYPE3 = 3, RF_INDEX_SHIFT = 18, RF_VALUE_MASK = 0x3ffff };

/* The registers that the halfwords at FIRMWARE_CONFIG are for. */
extern const uint16_t FIRMWARE_CONFIG_REGISTERS[FIRMWARE_CONFIG_COUNT];

/* Makes settings for an emulator without a firmware dump: RF type 2 for a DS, type 3 for a Lite.
 * `mac` may be NULL. */
void firmware_build(uint8_t *out, enum chip_model model, const uint8_t *mac);

/* The writes that select a channel, each a register's index << RF_INDEX_SHIFT | its value. */
struct firmware_tuning {
    uint8_t rf_count, baseband_count;
    uint32_t rf[CHIP_TUNING_MAX], baseband[CHIP_TUNING_MAX];
};

/* Safe on any bytes. `channel` is 1 to CHANNEL_MAX. */
struct firmware_tuning firmware_tuning(const uint8_t *firmware, unsigned channel);
/* The entry of the table that first sets up the RF chip, in the same form. */
uint32_t firmware_rf_setting(const uint8_t *firmware, uint8_t entry);

#endif
