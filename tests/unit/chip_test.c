/* What a register script cannot show: the interrupt line, W_RANDOM, and the firmware's channels. */
#include "chip/firmware.h"
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <string.h>

static struct table table;
static struct chip *const chip = &table.seats[0].chip;

static void set(unsigned offset, uint16_t value)
{
    table_set(&table, 0, offset, value);
}

static void the_interrupt_is_an_edge(void **state)
{
    static const struct {
        const char *name;
        uint16_t offset, value;
        bool interrupt;
    } rows[] = {
        { "flag without enable", W_IF_SET, 1, false },
        { "enable after flag", W_IE, 3, true },
        { "second flag", W_IF_SET, 2, false },
        { "one of two cleared", W_IF, 1, false },
        { "set again", W_IF_SET, 1, false },
        { "enables off", W_IE, 0, false },
        { "enables back", W_IE, 3, true },
        { "all cleared", W_IF, 3, false },
        { "flag after enable", W_IF_SET, 2, true },
    };
    (void)state;
    chip_init(chip, &(struct chip_config){ 0 });
    for (size_t i = 0; i < ROWS(rows); i++) {
        set(rows[i].offset, rows[i].value);
        CHECK_ROW(rows[i].name, chip_take_interrupt(chip), rows[i].interrupt);
    }
}

static unsigned next_random(unsigned value)
{
    return (value & 1) ^ ((value << 1 | value >> 10) & 0x7ff);
}

static void random_runs_with_the_bus_clock_and_reads_late(void **state)
{
    (void)state;
    chip_init(chip, &(struct chip_config){ .model = CHIP_LITE });
    unsigned first = table_get(&table, 0, W_RANDOM), period = 1;
    for (unsigned value = next_random(first); value != first; value = next_random(value))
        period++;
    assert_int_equal(period, 0x5fd);

    static const uint32_t mirrors[] = { 0x4808044, 0x4801044, 0x4802044 };
    unsigned value = first;
    uint64_t cycles = 0;
    for (size_t i = 0; i < ROWS(mirrors); i++) {
        chip_step(chip, chip->now + 400001);
        assert_int_equal(chip_read(chip, mirrors[i], 2), value);
        for (; cycles < chip->now * 33513982 / 1000000; cycles++)
            value = next_random(value);
    }
    assert_int_equal(table_get(&table, 0, W_RANDOM), value);
    assert_int_equal(chip_next_event(chip), CHIP_NEVER);
}

static void write_rf(uint32_t word)
{
    set(W_RF_DATA1, (uint16_t)word);
    set(W_RF_DATA2, (uint16_t)(word >> 16));
}

static void type_2_channels_come_from_the_firmware(void **state)
{
    (void)state;
    uint8_t firmware[CHIP_FIRMWARE_SIZE];
    firmware_build(firmware, CHIP_DS, NULL);
    memcpy(firmware + 0xf2 + 8 * 6, (const uint8_t[]){ 0x11, 0x11, 0x14, 0x22, 0x22, 0x1a }, 6);
    chip_init(chip, &(struct chip_config){ .model = CHIP_LITE, .firmware = firmware });
    assert_int_equal(chip_channel(chip), 7); /* the RF chip's power-on values */
    set(W_POWER_US, 0);
    set(W_BB_POWER, 0);
    write_rf(0x141728); /* a real console's values for channel 1 */
    write_rf(0x1ae8ba);
    assert_int_equal(chip_channel(chip), 1);
    write_rf(0x141111);
    assert_int_equal(chip_channel(chip), 0);
    write_rf(0x1a2222);
    assert_int_equal(chip_channel(chip), 9);
}

static void type_3_channels_come_from_the_firmware(void **state)
{
    (void)state;
    uint8_t firmware[CHIP_FIRMWARE_SIZE] = {
        [0x40] = 3, [0x42] = 0x29, [0x43] = 2, [0xf7] = 2, [0x116] = 7, [0x125] = 9
    };
    for (unsigned channel = 1; channel <= CHANNEL_MAX; channel++) {
        firmware[0x116 + channel] = 0x40 + channel / 2;
        firmware[0x125 + channel] = 0x80 + channel % 2;
    }
    chip_init(chip, &(struct chip_config){ .firmware = firmware });
    write_rf(0x50746);
    assert_int_equal(chip_channel(chip), 0);
    write_rf(0x50981);
    assert_int_equal(chip_channel(chip), 13);

    /* Tables that run off the firmware's end. */
    memset(firmware + 0x41, 0xff, sizeof firmware - 0x41);
    chip_init(chip, &(struct chip_config){ .firmware = firmware });
    write_rf(0x5ffff);
    assert_int_equal(chip_channel(chip), 0);
}

static void sleep_waits_for_the_frame_on_the_air(void **state)
{
    (void)state;
    struct table_frame out;
    table_open(&table, 2, DRIVER_CONSOLE);
    set(W_POWER_TX, 0);
    set(W_POST_BEACON, 1);
    table_send(&table, 1, table_frame(&out, &table, 0x0208, 1, table.seats[0].mac, 500), 0);
    assert_int_equal(table_get(&table, 1, W_TXSTAT), TXSTAT_DONE);
    assert_true(chip_is_on(chip) && !chip_is_listening(chip));

    table_send(&table, 0, table_frame(&out, &table, 0x0208, 0, table.seats[1].mac, 30), 0);
    assert_int_equal(table_get(&table, 0, W_TXSTAT), TXSTAT_DONE);
}

static void chips_keep_their_own_clocks_on_an_air(void **state)
{
    (void)state;
    struct table_frame out;
    table_open(&table, 2, DRIVER_CONSOLE);
    struct chip *other = &table.seats[1].chip;
    chip_step(other, 5000000);
    table.air.count = 0;
    table.air.now = 1000;
    air_join(&table.air, chip);
    air_join(&table.air, other);
    table_frame(&out, &table, 0x0208, 0, MAC_BROADCAST, 100);
    driver_send(&table.seats[1].driver, &out.frame, 0);
    driver_send(&table.seats[0].driver, &out.frame, 0);
    assert_int_equal(air_next_event(&table.air), 1050);
    air_settle(&table.air);
    assert_int_equal(table.log[1].start, table.log[0].end + 50);
    assert_int_equal(chip->now, table.air.now - 1000);
    assert_int_equal(other->now, chip->now + 5000000);
    assert_int_equal(table_drain(&table, 0) + table_drain(&table, 1), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_interrupt_is_an_edge),
        cmocka_unit_test(random_runs_with_the_bus_clock_and_reads_late),
        cmocka_unit_test(type_2_channels_come_from_the_firmware),
        cmocka_unit_test(type_3_channels_come_from_the_firmware),
        cmocka_unit_test(sleep_waits_for_the_frame_on_the_air),
        cmocka_unit_test(chips_keep_their_own_clocks_on_an_air),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
