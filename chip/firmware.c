#include "chip/firmware.h"

#include <string.h>

enum { SETTINGS_SIZE = 0x138, TYPE2_ENTRY_SIZE = 3, TYPE3_ROW_SIZE = 1 + CHANNEL_MAX };
enum { BASEBAND_GAIN = 0x1e, USUAL_GAIN = 0xb4 };

const uint16_t FIRMWARE_CONFIG_REGISTERS[FIRMWARE_CONFIG_COUNT] = {
    W_CONFIG_146, W_CONFIG_148, W_CONFIG_14A, W_CONFIG_14C, W_CONFIG_120, W_CONFIG_122,
    W_CONFIG_154, W_CONFIG_144, W_CONFIG_130, W_CONFIG_132, W_CONFIG_140, W_CONFIG_142,
    W_POWER_TX,   W_CONFIG_124, W_CONFIG_128, W_CONFIG_150,
};

static const uint16_t CONFIG[FIRMWARE_CONFIG_COUNT] = {
    0x0002, 0x0017, 0x0026, 0x1818, 0x0048, 0x4840, 0x0058, 0x0042,
    0x0140, 0x8064, 0xe0e0, 0x2443, 0x000e, 0x0032, 0x01f4, 0x0101,
};

static const uint8_t BASEBAND[CHIP_BASEBAND_SIZE] = {
    0x6d, 0x9e, 0x40, 0x05, 0x1b, 0x6c, 0x48, 0x80, 0x38, 0x00, 0x35, 0x07, 0x00, 0x00, 0x00,
    0x00, 0x00, 0x00, 0x00, 0x00, 0xb0, 0x00, 0x04, 0x01, 0xd8, 0xff, 0xff, 0xc7, 0xbb, 0x01,
    0xb6, 0x7f, 0x5a, 0x01, 0x3f, 0x01, 0x3f, 0x36, 0x36, 0x00, 0x78, 0x28, 0x55, 0x08, 0x28,
    0x16, 0x00, 0x01, 0x0e, 0x20, 0x02, 0x98, 0x98, 0x1f, 0x0a, 0x08, 0x04, 0x01, 0x00, 0x00,
    0x00, 0xff, 0xff, 0xfe, 0xfe, 0xfe, 0xfe, 0xfc, 0xfc, 0xfa, 0xfa, 0xfa, 0xfa, 0xfa, 0xf8,
    0xf8, 0xf6, 0xa5, 0x12, 0x14, 0x12, 0x41, 0x23, 0x03, 0x04, 0x70, 0x35, 0x0e, 0x16, 0x16,
    0x00, 0x00, 0x06, 0x01, 0xff, 0xfe, 0xff, 0xff, 0x00, 0x0e, 0x13, 0x00, 0x00, 0x28, 0x1c,
};

static uint32_t load24(const uint8_t *bytes)
{
    return load16(bytes) | (uint32_t)bytes[2] << 16;
}

static void store24(uint8_t *bytes, uint32_t value)
{
    store16(bytes, (uint16_t)value);
    bytes[2] = (uint8_t)(value >> 16);
}

static uint32_t setting(unsigned index, uint32_t value)
{
    return (uint32_t)index << RF_INDEX_SHIFT | value;
}

static unsigned megahertz(unsigned channel)
{
    return channel == CHANNEL_MAX ? 2484 : 2407 + 5 * channel;
}

static void build_type2(uint8_t *out)
{
    static const uint32_t initial[] = {
        0x00c007, 0x129c03, 0x141728, 0x1ae8ba, 0x1d456f, 0x23fffa,
        0x241d30, 0x280001, 0x2c0000, 0x069c03, 0x080022, 0x0dff6f
    };
    const size_t count = sizeof initial / sizeof *initial;
    memcpy(out + FIRMWARE_RF_TYPE, (const uint8_t[]){ 2, 24, (uint8_t)count, 1 }, 4);
    for (size_t i = 0; i < count; i++)
        store24(out + FIRMWARE_RF + i * TYPE2_ENTRY_SIZE, initial[i]);
    for (unsigned i = 0; i < CHANNEL_MAX; i++) {
        /* The PLL multiplies 22 MHz, with 24 bits of fraction, to 374 MHz below the channel. */
        uint32_t ratio = (uint32_t)(((uint64_t)(megahertz(i + 1) - 374) << 24) / 22);
        uint8_t *entry = out + FIRMWARE_TYPE2_TUNING + i * 2 * TYPE2_ENTRY_SIZE;
        store24(entry, setting(5, ratio >> RF_INDEX_SHIFT));
        store24(entry + TYPE2_ENTRY_SIZE, setting(6, ratio & RF_VALUE_MASK));
    }
    memset(out + FIRMWARE_TYPE2_GAIN, USUAL_GAIN, CHANNEL_MAX);
    memset(out + FIRMWARE_TYPE2_RF_GAIN, 0x10, CHANNEL_MAX);
}

/* The meaning of a type 3 chip's registers is not public. Any values that tell the channels apart
 * will do, and these are the frequency's two bytes. */
static void build_type3(uint8_t *out)
{
    enum { COUNT = 0x29, RF_ROWS = 2 };
    memcpy(out + FIRMWARE_RF_TYPE, (const uint8_t[]){ RF_TYPE3, 0x80 | 20, COUNT, RF_ROWS }, 4);
    memset(out + FIRMWARE_RF, 0, COUNT);
    uint8_t *row = out + FIRMWARE_RF + COUNT;
    *row++ = 1;
    row[0] = BASEBAND_GAIN;
    memset(row + 1, USUAL_GAIN, CHANNEL_MAX);
    for (unsigned byte = 0; byte < RF_ROWS; byte++) {
        row += TYPE3_ROW_SIZE;
        row[0] = (uint8_t)(1 + byte);
        for (unsigned channel = 1; channel <= CHANNEL_MAX; channel++)
            row[channel] = (uint8_t)(megahertz(channel) >> 8 * byte);
    }
}

static uint16_t crc16(const uint8_t *bytes, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xa001 : 0);
    }
    return (uint16_t)crc;
}

void firmware_build(uint8_t *out, enum chip_model model, const uint8_t *mac)
{
    static const uint8_t some_mac[MAC_SIZE] = { 0x00, 0x09, 0xbf, 0x00, 0x00, 0x01 };
    memset(out, 0xff, CHIP_FIRMWARE_SIZE);
    memset(out, 0, FIRMWARE_MAC);
    store16(out + FIRMWARE_LENGTH, SETTINGS_SIZE);
    out[FIRMWARE_VERSION] = model == CHIP_LITE ? 5 : 0;
    memcpy(out + FIRMWARE_MAC, mac ? mac : some_mac, MAC_SIZE);
    store16(out + FIRMWARE_CHANNELS, 0x3ffe);
    for (size_t i = 0; i < FIRMWARE_CONFIG_COUNT; i++)
        store16(out + FIRMWARE_CONFIG + 2 * i, CONFIG[i]);
    memcpy(out + FIRMWARE_BASEBAND, BASEBAND, sizeof BASEBAND);
    out[FIRMWARE_RF - 1] = 0;
    if (model == CHIP_LITE)
        build_type3(out);
    else
        build_type2(out);
    store16(out + FIRMWARE_CRC, crc16(out + FIRMWARE_LENGTH, SETTINGS_SIZE));
}

/* Returns how many of `rows` rows it took. Each is a register's index, then a value per channel. */
static uint8_t read_rows(const uint8_t *firmware, size_t at, unsigned rows, unsigned channel,
                         uint32_t *out)
{
    uint8_t count = 0;
    for (; count < rows && count < CHIP_TUNING_MAX && at + TYPE3_ROW_SIZE <= CHIP_FIRMWARE_SIZE;
         at += TYPE3_ROW_SIZE)
        out[count++] = setting(firmware[at], firmware[at + channel]);
    return count;
}

struct firmware_tuning firmware_tuning(const uint8_t *firmware, unsigned channel)
{
    struct firmware_tuning tuning = { 0 };
    if (firmware[FIRMWARE_RF_TYPE] == RF_TYPE3) {
        size_t at = FIRMWARE_RF + firmware[FIRMWARE_RF_COUNT];
        unsigned baseband_rows = firmware[at++];
        tuning.baseband_count = read_rows(firmware, at, baseband_rows, channel, tuning.baseband);
        tuning.rf_count = read_rows(firmware, at + baseband_rows * TYPE3_ROW_SIZE,
                                    firmware[FIRMWARE_RF_ROWS], channel, tuning.rf);
        return tuning;
    }
    const uint8_t *entry = firmware + FIRMWARE_TYPE2_TUNING + (channel - 1) * 2 * TYPE2_ENTRY_SIZE;
    tuning.rf[tuning.rf_count++] = load24(entry);
    tuning.rf[tuning.rf_count++] = load24(entry + TYPE2_ENTRY_SIZE);
    tuning.baseband[tuning.baseband_count++] =
        setting(BASEBAND_GAIN, firmware[FIRMWARE_TYPE2_GAIN + channel - 1]);
    return tuning;
}

uint32_t firmware_rf_setting(const uint8_t *firmware, uint8_t entry)
{
    if (firmware[FIRMWARE_RF_TYPE] == RF_TYPE3)
        return setting(entry, firmware[FIRMWARE_RF + entry]);
    size_t at = FIRMWARE_RF + (size_t)entry * TYPE2_ENTRY_SIZE;
    return at + TYPE2_ENTRY_SIZE <= CHIP_FIRMWARE_SIZE ? load24(firmware + at) : 0;
}
