/* Both roles of the driver: plain frames, beacons, channels and power. */
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <string.h>

static struct table table;
static struct table_frame out, other;
static struct driver_received received;
static struct driver *const first = &table.seats[0].driver;
static struct driver *const second = &table.seats[1].driver;

static void unicast_is_acknowledged(void **state)
{
    (void)state;
    table_open(&table, 3, DRIVER_CONSOLE);
    table_frame(&out, &table, 0x00b0, 1, table.seats[0].mac, 31);
    assert_true(driver_send(second, &out.frame, 7));
    assert_false(driver_send(second, &out.frame, 7));
    air_settle(&table.air);

    assert_int_equal(table.logged, 2);
    assert_int_equal(load16(table.log[0].frame.bytes + FRAME_DURATION), 162);
    assert_int_equal(load32(table.log[0].frame.bytes + 31),
                     frame_crc32(table.log[0].frame.bytes, 31));
    assert_int_equal(table.log[1].start, table.log[0].end + SIFS_US);
    assert_int_equal(table.log[1].frame.bytes[0], 0xd4);
    assert_int_equal(table_get(&table, 1, W_TXSTAT), TXSTAT_DONE);
    assert_true(driver_receive(first, &received));
    assert_int_equal(received.size, 31);
    assert_int_equal(received.rate, 0x14);
    assert_memory_equal(received.bytes + 4, out.bytes + 4, 27);
    assert_int_equal(table_drain(&table, 1) + table_drain(&table, 2), 0);
}

static void stray_cursors_empty_the_fifo(void **state)
{
    (void)state;
    static const uint16_t strays[] = { 0, 0x0fff, 0x0700, 0x06b0 };
    for (size_t i = 0; i < 2 * sizeof strays / sizeof *strays; i++) {
        table_open(&table, 2, DRIVER_CONSOLE);
        table_send(&table, 1, table_frame(&out, &table, 0x00b0, 1, table.seats[0].mac, 30), 0);
        table_set(&table, 0, i % 2 ? W_RXBUF_READCSR : W_RXBUF_WR_ADDR, strays[i / 2]);
        if (i % 2 == 0)
            table_set(&table, 0, W_RXCNT, 0x8001);
        unsigned frames = 0;
        while (frames < DRIVER_FIFO_SIZE && driver_receive(first, &received))
            frames++;
        assert_in_range(frames, 0, DRIVER_FIFO_SIZE / HARDWARE_HEADER_SIZE);
        assert_int_equal(table_get(&table, 0, W_RXBUF_READCSR),
                         table_get(&table, 0, W_RXBUF_WRCSR));
    }
}

static void unicast_is_retried(void **state)
{
    (void)state;
    for (enum driver_role role = DRIVER_CONSOLE; role <= DRIVER_RELAY; role++) {
        table_open(&table, 2, role);
        driver_sleep(first);
        table_send(&table, 1, table_frame(&out, &table, 0x00b0, 1, table.seats[0].mac, 30), 3);
        assert_int_equal(table.logged, 4);
        assert_int_equal(load16(table.log[0].frame.bytes), 0x00b0);
        assert_int_equal(load16(table.log[3].frame.bytes), 0x00b0 | FC_RETRY);
        assert_memory_equal(table.log[3].frame.bytes + 2, table.log[0].frame.bytes + 2, 28);
        assert_int_equal(table_get(&table, 1, W_TXSTAT), TXSTAT_DONE | TXSTAT_FAILED);

        driver_send(second, &out.frame, 3);
        air_run(&table.air, table.air.now + 100);
        driver_wake(first);
        air_settle(&table.air);
        assert_int_equal(table.logged, 4 + 3);
        assert_int_equal(table_drain(&table, 0), 1);
    }
}

static void a_relay_changes_no_byte(void **state)
{
    static const struct {
        const char *name;
        uint16_t control, size;
        bool unicast;
        enum modulation modulation;
    } rows[] = {
        { "probe request", 0x0040, 24, false, MODULATION_1M },
        { "retried authentication", 0x08b0, 30, true, MODULATION_2M_LONG },
        { "PS-Poll", 0x10a4, 16, true, MODULATION_2M_SHORT },
        { "null data", 0x1148, 24, true, MODULATION_2M_SHORT },
        { "odd length", 0x0208, 101, false, MODULATION_2M_SHORT },
        { "WEP", 0x4108, 90, true, MODULATION_2M_SHORT },
        { "four addresses", 0x0308, 90, true, MODULATION_2M_SHORT },
        { "longest", 0x0208, FRAME_MAX, true, MODULATION_1M },
        { "beacon", 0x0080, 300, false, MODULATION_2M_LONG },
        { "longest beacon", 0x0080, FRAME_MAX, false, MODULATION_2M_SHORT },
        { "beacon to one station", 0x0080, 60, true, MODULATION_2M_SHORT },
    };
    (void)state;
    table_open(&table, 2, DRIVER_RELAY);
    for (size_t i = 0; i < 2 * ROWS(rows); i++) { /* each twice, as a duplicate */
        const char *name = rows[i / 2].name;
        table_frame(&out, &table, rows[i / 2].control, 0,
                    rows[i / 2].unicast ? table.seats[1].mac : MAC_BROADCAST, rows[i / 2].size);
        store16(out.bytes + FRAME_DURATION, 0x1234);
        store16(out.bytes + FRAME_SEQUENCE, 0x5670);
        out.frame.modulation = rows[i / 2].modulation;
        table.logged = 0;
        bool beacon = rows[i / 2].control == 0x0080;
        assert_true(beacon ? driver_send_beacon(first, &out.frame)
                           : driver_send(first, &out.frame, 7));
        air_settle(&table.air);
        CHECK_ROW(name, table.logged, 1u + rows[i / 2].unicast);
        CHECK_ROW(name, table.log[0].frame.modulation, out.frame.modulation);
        CHECK_ROW(name, driver_receive(second, &received), true);
        CHECK_ROW(name, received.size, out.frame.size);
        CHECK_ROW(name, memcmp(received.bytes, out.bytes, received.size) == 0, true);
        CHECK_ROW(name, air_next_event(&table.air), CHIP_NEVER);
    }
}

static void a_console_repeats_its_beacon(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_CONSOLE);
    driver_send_beacon(first, table_beacon(&out, &table, 100));
    air_run(&table.air, 350000);
    assert_int_equal(table.logged, 4);
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(table.log[i].start, table.log[0].start + i * 102400);
        assert_true(driver_receive(second, &received));
        assert_int_equal(received.flags, 0x0011);
        assert_int_equal(load16(received.bytes + FRAME_SEQUENCE), i << 4);
        assert_int_equal(load64(received.bytes + BEACON_TIMESTAMP), table.log[i].start + 192);
        assert_int_equal(received.bytes[FRAME_HEADER_SIZE + 0x15], 2 - i % 3);
    }
    driver_stop_beacon(first);
    assert_int_equal(air_next_event(&table.air), CHIP_NEVER);
}

static void only_the_same_channel_hears(void **state)
{
    (void)state;
    table_open(&table, 3, DRIVER_CONSOLE);
    table.air.stations[2].any_channel = true;
    table_frame(&out, &table, 0x0040, 0, MAC_BROADCAST, 30);
    for (unsigned from = 1; from <= CHANNEL_MAX; from++) {
        for (unsigned to = 1; to <= CHANNEL_MAX; to++) {
            driver_set_channel(first, from);
            driver_set_channel(second, to);
            assert_int_equal(chip_channel(&table.seats[0].chip), from);
            assert_int_equal(chip_channel(&table.seats[1].chip), to);
            table_send(&table, 0, &out.frame, 0);
            assert_int_equal(table_drain(&table, 1), from == to);
            assert_int_equal(table_drain(&table, 2), 1);
        }
    }
}

static void stop_sleep_and_start_again(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_RELAY);
    const struct chip *chip = &table.seats[1].chip;
    table_frame(&out, &table, 0x0040, 0, MAC_BROADCAST, 30);
    driver_sleep(second);
    assert_true(chip_is_on(chip) && !chip_is_listening(chip));
    table_send(&table, 0, &out.frame, 0);
    driver_stop(second);
    assert_false(chip_is_on(chip));
    table_send(&table, 0, &out.frame, 0);
    assert_int_equal(table_drain(&table, 1), 0);
    driver_start(second, &DRIVER_CHIP_BUS, &table.seats[1].chip, DRIVER_CONSOLE,
                 table.seats[1].mac);
    assert_true(chip_is_listening(chip));
    air_run(&table.air, UINT64_C(1) << 60);
    table_send(&table, 0, &out.frame, 0);
    assert_int_equal(table_drain(&table, 1), 1);
}

static void waiting_frames_share_the_ram(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_RELAY);
    assert_false(
        driver_arm_reply(first, table_reply(&out, &table, 1, DRIVER_REPLY_MAX + 1), false));
    assert_true(
        driver_send(first, table_frame(&out, &table, 0x0208, 0, MAC_BROADCAST, FRAME_MAX), 0));
    assert_false(driver_send_cmd(first, table_cmd(&other, &table, 300, 2, 1100), 1));
    assert_true(driver_send_cmd(first, table_cmd(&other, &table, 300, 2, 1000), 1));
    air_settle(&table.air);
    assert_memory_equal(table.log[0].frame.bytes, other.bytes, 1000);
    assert_memory_equal(table.log[2].frame.bytes, out.bytes, FRAME_MAX);

    assert_true(driver_send_cmd(first, table_cmd(&other, &table, 300, 6, 30), 1));
    air_settle(&table.air);
    table_send(&table, 0, &out.frame, 0);
    assert_int_equal(driver_cmd_failures(first), 6);
}

static void a_bus_without_dma_works(void **state)
{
    (void)state;
    const struct driver_bus bus = { .read = DRIVER_CHIP_BUS.read, .write = DRIVER_CHIP_BUS.write };
    table_open(&table, 2, DRIVER_RELAY);
    first->bus = second->bus = &bus;
    for (int i = 0; i < 10; i++) {
        table_send(&table, 0, table_frame(&out, &table, 0x0208, 0, MAC_BROADCAST, 1001), 0);
        assert_true(driver_receive(second, &received));
        assert_memory_equal(received.bytes, out.bytes, 1001);
    }
}

static void a_monitor_hears_exchanges_and_stays_silent(void **state)
{
    (void)state;
    table_open(&table, 4, DRIVER_RELAY);
    table_form_group(&table);
    driver_monitor(&table.seats[2].driver);
    driver_set_network(&table.seats[3].driver, NULL, 0);
    driver_send_beacon(first, table_beacon(&out, &table, 100));
    driver_send_cmd(first, table_cmd(&out, &table, 300, 0x0e, 30), 1);
    air_settle(&table.air);
    table_send(&table, 0, table_frame(&out, &table, 0x00b0, 0, table.seats[2].mac, 30), 0);
    assert_int_equal(table.logged, 5);
    assert_int_equal(table_drain(&table, 2), 4);
    assert_int_equal(table_drain(&table, 3), 1);
}

static void an_unread_counter_does_not_jam_interrupts(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_CONSOLE);
    table_send(&table, 0, table_frame(&out, &table, 0x00b0, 0, (const uint8_t[MAC_SIZE]){ 2 }, 30),
               255);
    assert_true(driver_take_interrupts(first) & IRQ_TX_OVERFLOW);
    assert_true(driver_take_interrupts(second) & IRQ_RX_OVERFLOW);
    assert_int_equal(driver_take_interrupts(first) | driver_take_interrupts(second), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unicast_is_acknowledged),
        cmocka_unit_test(stray_cursors_empty_the_fifo),
        cmocka_unit_test(unicast_is_retried),
        cmocka_unit_test(a_relay_changes_no_byte),
        cmocka_unit_test(a_console_repeats_its_beacon),
        cmocka_unit_test(only_the_same_channel_hears),
        cmocka_unit_test(stop_sleep_and_start_again),
        cmocka_unit_test(waiting_frames_share_the_ram),
        cmocka_unit_test(a_bus_without_dma_works),
        cmocka_unit_test(a_monitor_hears_exchanges_and_stays_silent),
        cmocka_unit_test(an_unread_counter_does_not_jam_interrupts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
