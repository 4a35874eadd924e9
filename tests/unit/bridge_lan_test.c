/* melonDS's LAN packets, against bytes laid out by hand from its format. */
#include "cli/bridge/lan.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

// clang-format off
static const uint8_t REPLY[] = {
    'N', 'I', 'F', 'I',  2, 0, 0, 0,  2, 0, 3, 0,  40, 0, 0, 0,  1, 2, 3, 4, 5, 6, 7, 8,
    0, 0, 0, 0, 0, 0, 0, 0, 0x14, 7, 28, 0,
    0x58, 0x01, 0xf0, 0x00,  0, 9, 0xbf, 0x11, 0x22, 0x33,  0, 9, 0xbf, 0x11, 0x22, 0x34,
    3, 9, 0xbf, 0, 0, 0x10,  0x20, 0,  0, 0, 0, 0,
};
// clang-format on

static enum lan_message parse_exactly(unsigned channel, const uint8_t *bytes, size_t size)
{
    uint8_t *copy = malloc(size + !size);
    struct lan_frame frame;
    enum lan_message message = lan_parse(channel, memcpy(copy, bytes, size), size, &frame);
    free(copy);
    return message;
}

static void reply_reads_and_writes_the_same(void **state)
{
    (void)state;
    struct lan_frame frame;
    assert_int_equal(lan_parse(LAN_AIR, REPLY, sizeof REPLY, &frame), LAN_FRAME);
    assert_int_equal(frame.type, LAN_REPLY);
    assert_int_equal(frame.aid, 3);
    assert_int_equal(frame.stamp, 0x0807060504030201);
    assert_int_equal(frame.channel, 7);
    assert_int_equal(frame.modulation, MODULATION_2M_SHORT);
    assert_int_equal(frame.size, FRAME_HEADER_SIZE);
    struct lan_packet packet;
    assert_true(lan_write_frame(&packet, &frame));
    assert_int_equal(packet.size, sizeof REPLY);
    assert_memory_equal(packet.bytes, REPLY, sizeof REPLY);
}

static void malformed_frames_are_refused(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        size_t at;
        uint8_t value;
    } rows[] = {
        { "magic", 0, 'X' },
        { "unknown type", 8, 4 },
        { "AID 0", 10, 0 },
        { "AID 16", 10, 16 },
        { "length too long", 12, 41 },
        { "length too short", 12, 39 },
        { "huge length", 15, 0xff },
        { "stamp near wrapping", 23, 0xff },
        { "channel 0", 33, 0 },
        { "channel 15", 33, 15 },
        { "reserved frame type", 36, 0x0c },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        uint8_t bytes[sizeof REPLY];
        memcpy(bytes, REPLY, sizeof bytes);
        bytes[rows[i].at] = rows[i].value;
        if (parse_exactly(LAN_AIR, bytes, sizeof bytes) != LAN_NOTHING)
            fail_msg("%s", rows[i].name);
    }
    for (size_t size = 0; size < sizeof REPLY; size++)
        assert_int_equal(parse_exactly(LAN_AIR, REPLY, size), LAN_NOTHING);
    assert_int_equal(parse_exactly(LAN_CHANNELS, REPLY, sizeof REPLY), LAN_NOTHING);
}

static void control_packets_are_told_apart(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        uint8_t bytes[64];
        size_t size;
        enum lan_message want;
    } rows[] = {
        { "hello", "\2LANP\1", 61, LAN_HELLO },
        { "short hello", "\2LANP\1", 60, LAN_NOTHING },
        { "hello without a version", "\2LANP\1", 8, LAN_NOTHING },
        { "later version", "\2LANP\2", 64, LAN_OTHER_VERSION },
        { "wrong magic", "\2LAND\1", 61, LAN_NOTHING },
        { "radio on", "\4", 1, LAN_RADIO_ON },
        { "radio off", "\5", 1, LAN_RADIO_OFF },
        { "radio on with more", "\4", 2, LAN_NOTHING },
        { "empty", "\4", 0, LAN_NOTHING },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        if (parse_exactly(LAN_CONTROL, rows[i].bytes, rows[i].size) != rows[i].want)
            fail_msg("%s", rows[i].name);
}

static void frames_must_fit_melonds_buffers(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        enum lan_type type;
        uint16_t control;
        size_t largest;
    } rows[] = {
        { "data", LAN_PLAIN, 0x0008, 2032 },
        { "WEP data", LAN_PLAIN, 0x4008, 2004 },
        { "CMD", LAN_CMD, 0x0228, 2032 },
        { "REPLY", LAN_REPLY, 0x0118, 1008 },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        uint8_t bytes[FRAME_MAX] = { 0 };
        store16(bytes, rows[i].control);
        struct lan_frame frame = {
            .type = rows[i].type, .aid = 1, .channel = 1, .bytes = bytes, .size = rows[i].largest
        };
        struct lan_packet packet;
        bool fits = lan_write_frame(&packet, &frame);
        frame.size++;
        if (!fits || lan_write_frame(&packet, &frame))
            fail_msg("%s", rows[i].name);
    }
}

static void lists_hold_whole_characters_and_legal_counts(void **state)
{
    (void)state;
    struct lan_roster roster = { "room", "me", 1, { { "ééééééééééééééééé", 42 } } };
    struct lan_packet packet;
    lan_write_roster(&packet, &roster);
    const uint8_t *record = packet.bytes + 2 + 2 * 52;
    assert_int_equal(packet.size, 834);
    assert_int_equal(packet.bytes[1], 3);
    assert_string_equal((const char *)record + 4, "ééééééééééééééé");
    assert_int_equal(load32(record + 36), 2);
    assert_int_equal(load32(record + 48), 42);

    lan_write_announcement(&packet, "room", 32, 0x01020304);
    assert_int_equal(packet.size, 80);
    assert_memory_equal(packet.bytes, "LAND\1\0\0\0\4\3\2\1room", 17);
    assert_memory_equal(packet.bytes + 76, "\20\20\0", 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reply_reads_and_writes_the_same),
        cmocka_unit_test(malformed_frames_are_refused),
        cmocka_unit_test(control_packets_are_told_apart),
        cmocka_unit_test(frames_must_fit_melonds_buffers),
        cmocka_unit_test(lists_hold_whole_characters_and_legal_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
