#include "cli/console/management.h"

#include <string.h>

enum { CAPABILITIES = 0x0021, STATUS_FULL = 17, REASON_LEAVING = 3 };
enum { TAG_SSID = 0, TAG_RATES = 1, TAG_CHANNEL = 3, TAG_TIM = 5, TAG_VENDOR = 0xdd };
enum { BEACON_TAGS = 36, NINTENDO_GAME = 0x0c, NINTENDO_SIZE = 0x18, SSID_SIZE = 32 };

static const uint8_t RATES[] = { 0x82, 0x84 };
static const uint8_t NINTENDO[] = { 0x00, 0x09, 0xbf, 0x00 };

static size_t write_fields(uint8_t *out, uint16_t control, struct route route,
                           const uint16_t *fields, size_t count)
{
    size_t size = frame_write_header(out, control, route.to, route.from, route.bssid);
    for (size_t i = 0; i < count; i++, size += 2)
        store16(out + size, fields[i]);
    return size;
}

static size_t write_tag(uint8_t *out, uint8_t tag, const uint8_t *value, size_t size)
{
    out[0] = tag;
    out[1] = (uint8_t)size;
    memcpy(out + 2, value, size);
    return 2 + size;
}

static void store_game(uint8_t *out, uint32_t game)
{
    store16(out, (uint16_t)game);
    store16(out + 2, (uint16_t)(game >> 16));
}

size_t write_beacon(uint8_t *out, const uint8_t *parent, unsigned channel, uint32_t game)
{
    const uint16_t fields[] = { 0, 0, 0, 0, BEACON_TIME_UNITS, CAPABILITIES };
    uint8_t info[NINTENDO_SIZE] = { [0x04] = 10, [0x08] = 1, [0x0a] = 0x40, [0x13] = 1 };
    memcpy(info, NINTENDO, sizeof NINTENDO);
    store_game(info + NINTENDO_GAME, game);

    struct route route = { MAC_BROADCAST, parent, parent };
    size_t size = write_fields(out, 0x0080, route, fields, sizeof fields / sizeof *fields);
    size += write_tag(out + size, TAG_RATES, RATES, sizeof RATES);
    size += write_tag(out + size, TAG_CHANNEL, &(uint8_t){ (uint8_t)channel }, 1);
    size += write_tag(out + size, TAG_TIM, (const uint8_t[]){ 0, 2, 0, 0, 0 }, 5);
    return size + write_tag(out + size, TAG_VENDOR, info, sizeof info);
}

size_t write_authentication(uint8_t *out, struct route route, unsigned step)
{
    return write_fields(out, 0x00b0, route, (const uint16_t[]){ 0, (uint16_t)step, 0 }, 3);
}

size_t write_association_request(uint8_t *out, struct route route, uint32_t game)
{
    uint8_t ssid[SSID_SIZE] = { 0 };
    store_game(ssid, game);
    size_t size = write_fields(out, 0x0000, route, (const uint16_t[]){ CAPABILITIES, 1 }, 2);
    size += write_tag(out + size, TAG_SSID, ssid, sizeof ssid);
    return size + write_tag(out + size, TAG_RATES, RATES, sizeof RATES);
}

size_t write_association_response(uint8_t *out, struct route route, unsigned aid)
{
    const uint16_t fields[] = { CAPABILITIES, aid ? 0 : STATUS_FULL, (uint16_t)(0xc000 | aid) };
    size_t size = write_fields(out, 0x0010, route, fields, 3);
    return size + write_tag(out + size, TAG_RATES, RATES, sizeof RATES);
}

size_t write_deauthentication(uint8_t *out, struct route route)
{
    return write_fields(out, 0x00c0, route, (const uint16_t[]){ REASON_LEAVING }, 1);
}

uint32_t beacon_game(const uint8_t *beacon, size_t size)
{
    for (size_t at = BEACON_TAGS; at + 2 + NINTENDO_SIZE <= size; at += 2 + beacon[at + 1]) {
        const uint8_t *value = beacon + at + 2;
        if (beacon[at] == TAG_VENDOR && memcmp(value, NINTENDO, sizeof NINTENDO) == 0)
            return load16(value + NINTENDO_GAME) | (uint32_t)load16(value + NINTENDO_GAME + 2)
                                                       << 16;
    }
    return 0;
}
