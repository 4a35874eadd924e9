/* The receiver: filters, headers, the FIFO, statistics and WEP. Seat 0 sends and seat 1 receives.
 */
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <string.h>

enum {
    STAT_TOO_LONG = 0x1b2,
    STAT_FULL = 0x1b4,
    STAT_FCS_AND_OKAY = 0x1b6,
    STAT_WEP = 0x1bc,
    STAT_DUPLICATE = 0x1be
};
enum { DROPPED = 0 };

static struct table table;
static struct table_frame out;
static struct driver_received received;
static struct chip *const sender = &table.seats[0].chip, *const receiver = &table.seats[1].chip;

static int open_pair(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_CONSOLE);
    driver_set_network(&table.seats[1].driver, table.seats[0].mac, 0);
    return 0;
}

static void start_frame(const struct driver_frame *frame)
{
    struct air_frame on_air;
    air_frame_set(&on_air, frame->bytes, frame->size, 1, frame->modulation);
    chip_hear(receiver, &on_air);
}

/* Returns the RX header's flags, or DROPPED. */
static unsigned take(void)
{
    air_settle(&table.air);
    return driver_receive(&table.seats[1].driver, &received) ? received.flags : DROPPED;
}

static unsigned hear(const struct driver_frame *frame)
{
    start_frame(frame);
    return take();
}

static struct driver_frame *broadcast(size_t size)
{
    return table_frame(&out, &table, 0x0208, 0, MAC_BROADCAST, size);
}

static uint16_t ram(unsigned offset)
{
    return (uint16_t)chip_read(receiver, CHIP_RAM_BASE + offset, 2);
}

static void set_ring(uint16_t begin, uint16_t end, uint16_t cursor)
{
    table_set(&table, 1, W_RXBUF_BEGIN, begin);
    table_set(&table, 1, W_RXBUF_END, end);
    table_set(&table, 1, W_RXBUF_WR_ADDR, cursor / 2);
    table_set(&table, 1, W_RXBUF_READCSR, cursor / 2);
    table_set(&table, 1, W_RXCNT, RXCNT_ENABLE | RXCNT_LATCH_CURSOR);
}

static void filters_and_types(void **state)
{
    enum to { ME, OTHER, GROUP, ACK };
    static const struct {
        const char *name;
        uint16_t filter, filter2, control, size;
        enum to to;
        bool foreign;
        uint16_t flags;
    } rows[] = {
        { "addressed", 0x0400, 0xf, 0x0208, 40, ME, false, 0x8018 },
        { "addressed, other network", 0x0400, 0, 0x00b0, 30, ME, true, 0x0010 },
        { "someone else's", 0x0fff, 0, 0x0208, 40, OTHER, false, DROPPED },
        { "filter of zero", 0, 0, 0x0208, 40, ME, false, DROPPED },
        { "own beacon", 0x0400, 0xf, 0x0080, 40, GROUP, false, 0x8011 },
        { "other beacon", 0x0ffe, 0, 0x0080, 40, GROUP, true, DROPPED },
        { "other beacon, bit 0", 0x0001, 0, 0x0080, 40, GROUP, true, 0x0011 },
        { "other broadcast, bit 0", 0x0001, 0, 0x0208, 40, GROUP, true, 0x0018 },
        { "station to station", 0x0001, 0xe, 0x0008, 40, GROUP, false, 0x8018 },
        { "station to station, barred", 0x0001, 0x1, 0x0008, 40, GROUP, false, DROPPED },
        { "from DS, barred", 0x0001, 0x4, 0x0208, 40, GROUP, false, DROPPED },
        { "data + CF-Ack", 0x0001, 0, 0x0218, 40, GROUP, false, DROPPED },
        { "data + CF-Ack, bit 1", 0x0002, 0, 0x0218, 40, GROUP, false, 0x8018 },
        { "empty", 0x0eff, 0, 0x0248, 24, ME, false, DROPPED },
        { "empty, bit 8", 0x0100, 0, 0x0248, 24, ME, false, 0x801f },
        { "PS-Poll", 0x0001, 0xf, 0x00a4, 16, ME, false, 0x0015 },
        { "RTS", 0x0fff, 0, 0x00b4, 16, ME, false, DROPPED },
        { "802.11 ACK", 0x0fff, 0, 0x00d4, 10, ME, false, DROPPED },
        { "type 3", 0x0fff, 0, 0x000c, 40, ME, false, DROPPED },
        { "reserved management", 0x0fff, 0, 0x0060, 40, ME, false, DROPPED },
        { "reserved data", 0x0fff, 0, 0x0288, 40, ME, false, DROPPED },
        { "half a header", 0x0fff, 0, 0x0208, 12, ME, false, DROPPED },
        { "more fragments", 0x0001, 0, 0x0608, 40, ME, false, 0x8318 },
        { "CMD", 0x0001, 0xb, 0x0228, 40, GROUP, false, 0x801c },
        { "other CMD", 0x07ff, 0, 0x0228, 40, GROUP, true, DROPPED },
        { "other CMD, bit 11", 0x0801, 0, 0x0228, 40, GROUP, true, 0x001c },
        { "CMD's ACK", 0x0f7f, 0, 0x0218, 28, ACK, false, DROPPED },
        { "CMD's ACK, bit 7", 0x0080, 0xb, 0x0218, 28, ACK, false, 0x801d },
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        const uint8_t stranger[MAC_SIZE] = { 2 };
        const uint8_t *to[] = { table.seats[1].mac, stranger, MAC_BROADCAST, MAC_CMD_ACK };
        open_pair(state);
        if (rows[i].foreign)
            driver_set_network(&table.seats[1].driver, stranger, 0);
        table_set(&table, 1, W_RXFILTER, rows[i].filter);
        table_set(&table, 1, W_RXFILTER2, rows[i].filter2);
        table_frame(&out, &table, rows[i].control, 0, to[rows[i].to], rows[i].size);
        CHECK_ROW(rows[i].name, hear(&out.frame), rows[i].flags);
        CHECK_ROW(rows[i].name, table_get(&table, 1, STAT_FCS_AND_OKAY), 0x0100);
        CHECK_ROW(rows[i].name, table_get(&table, 1, W_IF),
                  IRQ_RX_START | (rows[i].flags ? IRQ_RX_DONE : 0u));
    }
}

static void data_to_ds_is_filtered_by_its_destination(void **state)
{
    (void)state;
    struct driver_frame *frame = table_frame(&out, &table, 0x0108, 0, table.seats[0].mac, 40);
    assert_int_equal(hear(frame), DROPPED);
    memcpy(out.bytes + FRAME_ADDRESS3, MAC_BROADCAST, MAC_SIZE);
    assert_int_equal(hear(frame), 0x8018);
    table_set(&table, 1, W_RXFILTER2, FILTER2_NO_TO_DS);
    assert_int_equal(hear(frame), DROPPED);
}

static void a_header_wraps_and_keeps_its_unused_field(void **state)
{
    (void)state;
    set_ring(0x4100, 0x4200, 0x1f8);
    chip_write(receiver, CHIP_RAM_BASE + 0x1fc, 2, 0xbeef);
    broadcast(41)->modulation = MODULATION_1M;
    out.bytes[FRAME_SEQUENCE] = 1;
    start_frame(&out.frame);
    air_settle(&table.air);
    assert_int_equal(table.air.now, 192 + 45 * 8);
    assert_int_equal(ram(0x1f8), 0x8218);
    assert_int_equal(ram(0x1fa), 0x0040);
    assert_int_equal(ram(0x1fc), 0xbeef);
    assert_int_equal(ram(0x1fe), 0x000a);
    assert_int_equal(ram(0x100), 41);
    assert_int_equal(ram(0x104), 0x0208);
    assert_int_equal(ram(0x200), 0);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x104 + 44);
}

static void the_crop_sets_the_length(void **state)
{
    (void)state;
    table_set(&table, 1, W_RX_LEN_CROP, 0x0600);
    hear(broadcast(40));
    assert_int_equal(received.size, 44);
    assert_int_equal(load32(received.bytes + 40), frame_crc32(out.bytes, 40));
    table_set(&table, 1, W_RX_LEN_CROP, 0x06ff);
    hear(&out.frame);
    assert_int_equal(received.size, 0);
}

static void a_full_fifo_drops_whole_frames(void **state)
{
    (void)state;
    set_ring(0x4100, 0x4200, 0x180);
    table_frame(&out, &table, 0x0208, 0, table.seats[1].mac, 116); /* half of the ring */
    table_send(&table, 0, &out.frame, 0);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x100);
    table_set(&table, 1, W_IF, IRQ_ALL);

    table_send(&table, 0, &out.frame, 1);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x100);
    assert_int_equal(ram(0x180 + RXHDR_LENGTH), 116);
    assert_int_equal(table_get(&table, 1, W_IF), IRQ_RX_START);
    assert_int_equal(table_get(&table, 1, STAT_FULL), 2);
    assert_int_equal(table_get(&table, 1, STAT_FCS_AND_OKAY), 0x0100);
    assert_int_equal(table_get(&table, 1, W_RX_COUNT), 3);
    assert_int_equal(table_get(&table, 0, W_TXSTAT), TXSTAT_DONE | TXSTAT_FAILED);

    out.frame.size = 112;
    table_send(&table, 0, &out.frame, 0);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x17c);
}

static void bad_frames_are_counted(void **state)
{
    (void)state;
    table_set(&table, 1, W_RXSTAT_INC_IE, 1 << 5);
    table_set(&table, 0, W_TX_HDR_CNT, HDR_KEEP_FCS);
    table_send(&table, 0, broadcast(40), 0);
    assert_int_equal(take(), DROPPED);
    assert_int_equal(table_get(&table, 1, STAT_FCS_AND_OKAY), 1);
    assert_int_equal(table_get(&table, 1, W_IF), IRQ_RX_START | IRQ_RX_COUNTED);

    driver_send(&table.seats[0].driver, &out.frame, 0);
    store16(out.bytes + FRAME_SEQUENCE, 0x10);
    chip_write(sender, CHIP_RAM_BASE + HARDWARE_HEADER_SIZE + 40, 4, frame_crc32(out.bytes, 40));
    assert_int_equal(take(), 0x8018);

    table_set(&table, 0, W_TX_HDR_CNT, 0);
    driver_send(&table.seats[0].driver, &out.frame, 0);
    chip_write(sender, CHIP_RAM_BASE + TXHDR_LENGTH, 2, 2349);
    assert_int_equal(take(), DROPPED);
    assert_int_equal(table_get(&table, 1, STAT_TOO_LONG), 0x0100);
    assert_int_equal(table_get(&table, 1, W_RXSTAT_INC_IF), 0x0064);
    assert_int_equal(table_get(&table, 1, W_RX_COUNT), 0x0201);
}

static void duplicates_are_dropped_but_acknowledged(void **state)
{
    (void)state;
    table_frame(&out, &table, 0x0208 | FC_RETRY, 0, table.seats[1].mac, 40);
    assert_int_equal(hear(&out.frame), 0x8018);
    assert_int_equal(hear(&out.frame), DROPPED);
    assert_int_equal(table.logged, 2);
    assert_int_equal(table_get(&table, 1, STAT_DUPLICATE), 1);
    assert_int_equal(ram(RAM_LOG_HEARD), 0x0f01);
    assert_int_equal(ram(RAM_LOG_SENDER), 0x0900);
    table_set(&table, 1, W_RAM_DISABLE, RAM_DISABLE_LOG);
    assert_int_equal(hear(&out.frame), 0x8018);
}

static void a_frame_can_be_watched_as_it_arrives(void **state)
{
    (void)state;
    set_ring(0x4100, 0x4200, 0x100);
    start_frame(broadcast(100));
    air_run(&table.air, 96 + 4 * 12);
    assert_int_equal(table_get(&table, 1, W_RXTX_ADDR) * 2, 0x10c + 12);
    assert_int_equal(ram(0x10c), 0x0208);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x100);
    air_settle(&table.air);

    set_ring(0x4100, 0x4200, 0x100);
    table_set(&table, 1, W_RXFILTER, FILTER_EARLY_CURSOR);
    start_frame(&out.frame);
    air_run(&table.air, table.air.now + 96 + 4 * 24);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x10c + 24);
    air_settle(&table.air);
    assert_int_equal(table_get(&table, 1, W_RXBUF_WRCSR) * 2, 0x10c + 100);
}

static void only_its_own_networks_beacon_sets_the_clock(void **state)
{
    (void)state;
    table_set(&table, 0, W_US_COUNT2, 0x1234);
    table_set(&table, 0, W_US_COUNT0, 77);
    driver_set_network(&table.seats[1].driver, NULL, 0);
    driver_send_beacon(&table.seats[0].driver, table_beacon(&out, &table, 10));
    air_run(&table.air, 5000);
    assert_int_equal(table_get(&table, 1, W_US_COUNT2), 0);
    driver_set_network(&table.seats[1].driver, table.seats[0].mac, 0);
    air_run(&table.air, 15000);
    assert_int_equal(table_get(&table, 1, W_US_COUNT2), 0x1234);
    assert_int_equal(table_get(&table, 1, W_US_COUNT0), 15077);
}

static void a_ps_poll_carries_the_aid(void **state)
{
    (void)state;
    driver_set_network(&table.seats[0].driver, table.seats[1].mac, 5);
    table_send(&table, 0, table_frame(&out, &table, 0x00a7, 0, table.seats[1].mac, 16), 0);
    assert_int_equal(take(), 0x0015);
    assert_int_equal(load32(received.bytes), 0xc00510a4);
}

static void set_key(size_t seat, unsigned mode, unsigned key, const char *bytes)
{
    table_set(&table, seat, W_MODE_WEP, (uint16_t)(mode << 3));
    chip_write_ram(&table.seats[seat].chip, RAM_WEP_KEYS + key * RAM_WEP_KEY_SIZE,
                   (const uint8_t *)bytes, strlen(bytes));
}

static void wep_is_rc4_and_a_crc(void **state)
{
    (void)state;
    /* RFC 6229's stream for the key 01 02 ... 08, whose first three bytes are the IV here. */
    static const uint8_t stream[12] = { 0x97, 0xab, 0x8a, 0x1b, 0xf0, 0xaf,
                                        0xb9, 0x61, 0x32, 0xf2, 0xf6, 0x72 };
    set_key(0, 1, 0, "\4\5\6\7\10");
    table_frame(&out, &table, 0x4208, 0, MAC_BROADCAST, 40);
    memcpy(out.bytes + 24, (const uint8_t[12]){ 1, 2, 3 }, 12);
    table_send(&table, 0, &out.frame, 0);
    assert_memory_equal(table.log[0].frame.bytes + 28, stream, 8);
    assert_int_equal(load32(table.log[0].frame.bytes + 36), load32(stream + 8) ^ 0x6522df69);
}

static void wep_needs_the_same_key(void **state)
{
    static const struct {
        const char *name;
        unsigned mode, key;
        const char *receivers_key;
        uint16_t control, flags, errors;
    } rows[] = {
        { "40 bits", 1, 0, "abcde--", WEP_CNT_ENABLE, 0x8018, 0 },
        { "reserved size", 7, 1, "abcde--", WEP_CNT_ENABLE, 0x8018, 0 },
        { "104 bits", 2, 2, "abcdefghijklm---", WEP_CNT_ENABLE, 0x8018, 0 },
        { "128 bits", 3, 3, "abcdefghijklmnop", WEP_CNT_ENABLE, 0x8018, 0 },
        { "wrong last byte", 3, 3, "abcdefghijklmno-", WEP_CNT_ENABLE, DROPPED, 1 },
        { "engine off", 1, 0, "abcde", 0, DROPPED, 0 },
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        open_pair(state);
        set_key(0, rows[i].mode, rows[i].key, "abcdefghijklmnop");
        set_key(1, rows[i].mode, rows[i].key, rows[i].receivers_key);
        table_set(&table, 1, W_WEP_CNT, rows[i].control);
        table_frame(&out, &table, 0x4208, 0, MAC_BROADCAST, 24 + 4 + 51 + 4);
        out.bytes[27] = (uint8_t)(rows[i].key << 6);
        table_send(&table, 0, &out.frame, 0);
        assert_memory_not_equal(table.log[0].frame.bytes + 28, out.bytes + 28, 51);
        CHECK_ROW(rows[i].name, take(), rows[i].flags);
        CHECK_ROW(rows[i].name, table_get(&table, 1, STAT_WEP), rows[i].errors);
        if (rows[i].flags != DROPPED) {
            CHECK_ROW(rows[i].name, received.size, 24 + 51);
            assert_memory_equal(received.bytes + 24, out.bytes + 28, 51);
        }
    }
}

#define PAIR_TEST(test) cmocka_unit_test_setup(test, open_pair)

int main(void)
{
    const struct CMUnitTest tests[] = {
        PAIR_TEST(filters_and_types),
        PAIR_TEST(data_to_ds_is_filtered_by_its_destination),
        PAIR_TEST(a_header_wraps_and_keeps_its_unused_field),
        PAIR_TEST(the_crop_sets_the_length),
        PAIR_TEST(a_full_fifo_drops_whole_frames),
        PAIR_TEST(bad_frames_are_counted),
        PAIR_TEST(duplicates_are_dropped_but_acknowledged),
        PAIR_TEST(a_frame_can_be_watched_as_it_arrives),
        PAIR_TEST(only_its_own_networks_beacon_sets_the_clock),
        PAIR_TEST(a_ps_poll_carries_the_aid),
        PAIR_TEST(wep_is_rc4_and_a_crc),
        PAIR_TEST(wep_needs_the_same_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
