/* Saving and loading. Run from the repository's root, for the fixture. */
#include "chip/state.h"
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <stdio.h>
#include <string.h>

enum { SIZE_AT = 8, CORE_AT = 12, CORE_FIELDS_AT = 20, CORE_SIZE = 31, REGISTERS_AT = 59 };

static struct table table;
static struct table_frame out;
static struct chip loaded;
static uint8_t bytes[CHIP_STATE_MAX + 64], again[CHIP_STATE_MAX];
static struct chip *const child = &table.seats[1].chip;

/* Leaves a Lite child on channel 7 in the middle of a CMD, with a REPLY armed, at time 300. */
static void start_exchange(void)
{
    table_open(&table, 2, DRIVER_CONSOLE);
    table_form_group(&table);
    driver_set_channel(&table.seats[0].driver, 7);
    driver_set_channel(&table.seats[1].driver, 7);
    driver_arm_reply(&table.seats[1].driver, table_reply(&out, &table, 1, 40), true);
    driver_send_cmd(&table.seats[0].driver, table_cmd(&out, &table, 998, 6, 100), 2);
    driver_send_beacon(&table.seats[0].driver, table_beacon(&out, &table, 3));
    air_run(&table.air, 300);
}

static void reseal(size_t size)
{
    store32(bytes + SIZE_AT, (uint32_t)size);
    store32(bytes + size - 4, frame_crc32(bytes, size - 4));
}

static void expect_refusal(const char *name, size_t size, enum chip_load_result result)
{
    static uint8_t before[sizeof loaded];
    memset(&loaded, 0x5a, sizeof loaded);
    memcpy(before, &loaded, sizeof loaded);
    CHECK_ROW(name, chip_load(&loaded, bytes, size), result);
    assert_memory_equal(before, &loaded, sizeof loaded);
}

static void reloading_at_every_microsecond_changes_nothing(void **state)
{
    (void)state;
    start_exchange();
    air_run(&table.air, 8000);
    size_t frames = table.logged, size = chip_save(child, again, sizeof again);
    uint64_t last_start = table.log[frames - 1].start;

    start_exchange();
    while (table.air.now < 8000) {
        air_run(&table.air, table.air.now + 1);
        struct chip *chip = &table.seats[table.air.now % 2].chip;
        size_t saved = chip_save(chip, bytes, sizeof bytes);
        memset(chip, 0xff, sizeof *chip);
        assert_int_equal(chip_load(chip, bytes, saved), CHIP_LOAD_OK);
    }
    assert_true(frames > 5);
    assert_int_equal(table.logged, frames);
    assert_int_equal(table.log[frames - 1].start, last_start);
    assert_int_equal(chip_save(child, bytes, sizeof bytes), size);
    assert_memory_equal(bytes, again, size);
}

static void a_short_buffer_is_left_alone(void **state)
{
    (void)state;
    start_exchange();
    child->tx.frame.size = child->rx.frame.size = FRAME_MAX;
    child->radio.tuning_count = CHIP_TUNING_MAX;
    size_t size = chip_save(child, NULL, 0);
    assert_in_range(size, CHIP_RAM_SIZE, CHIP_STATE_MAX);
    memset(bytes, 0, sizeof bytes);
    assert_int_equal(chip_save(child, bytes, size - 1), size);
    assert_int_equal(bytes[0], 0);
}

static void version_1_still_loads(void **state)
{
    (void)state;
    FILE *file = fopen("tests/fixtures/chip-state-1.bin", "rb");
    assert_non_null(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    assert_int_equal(chip_load(&loaded, bytes, size), CHIP_LOAD_OK);
    assert_int_equal(chip_save(&loaded, again, sizeof again), size);
    assert_memory_equal(again, bytes, size);

    assert_int_equal(loaded.now, 300);
    assert_int_equal(chip_peek(&loaded, W_ID), ID_LITE);
    assert_int_equal(chip_peek(&loaded, W_US_COUNT0), 300);
    assert_int_equal(chip_channel(&loaded), 7);
    assert_int_equal(chip_step(&loaded, 1000), CHIP_STEPPED);
    assert_int_equal(chip_step(&loaded, 1000), CHIP_LATCHED);
    assert_int_equal(loaded.now, 562);
    start_exchange();
    table_reply(&out, &table, 1, 40);
    assert_int_equal(chip_sending(&loaded)->size, 40);
    assert_memory_equal(chip_sending(&loaded)->bytes + 4, out.bytes + 4, 36);
}

static void later_fields_and_sections_are_skipped(void **state)
{
    (void)state;
    start_exchange();
    size_t size = chip_save(child, again, sizeof again), core_end = CORE_FIELDS_AT + CORE_SIZE;
    static const uint8_t added[] = { 1, 2, 3, 'N', 'E', 'X', 'T', 1, 0, 0, 0, 9 };
    memcpy(bytes, again, core_end);
    memcpy(bytes + core_end, added, sizeof added);
    memcpy(bytes + core_end + sizeof added, again + core_end, size - core_end);
    store32(bytes + CORE_AT + 4, CORE_SIZE + 3);
    reseal(size + sizeof added);
    assert_int_equal(chip_load(&loaded, bytes, sizeof bytes), CHIP_LOAD_OK);
    assert_int_equal(chip_save(&loaded, bytes, sizeof bytes), size);
    assert_memory_equal(bytes, again, size);
}

static void bad_states_are_refused(void **state)
{
    static const struct {
        const char *name;
        size_t at;
        uint8_t value;
        bool resealed;
        enum chip_load_result result;
    } rows[] = {
        { "magic", 0, 'X', true, CHIP_LOAD_NOT_A_STATE },
        { "next version", 4, 2, true, CHIP_LOAD_TOO_NEW },
        { "version 0", 4, 0, true, CHIP_LOAD_INVALID },
        { "flipped byte", 5000, 0x55, false, CHIP_LOAD_DAMAGED },
        { "missing section", CORE_AT, 'X', true, CHIP_LOAD_INVALID },
        { "section past the end", CORE_AT + 7, 0xff, true, CHIP_LOAD_INVALID },
        { "short section", CORE_AT + 4, 8, true, CHIP_LOAD_INVALID },
        { "clock past its events", CORE_FIELDS_AT + 2, 1, true, CHIP_LOAD_INVALID },
        { "carrier for ever", CORE_FIELDS_AT + 15, 1, true, CHIP_LOAD_INVALID },
        { "unknown model", CORE_FIELDS_AT + 24, 2, true, CHIP_LOAD_INVALID },
        { "model against W_ID", CORE_FIELDS_AT + 24, 0, true, CHIP_LOAD_INVALID },
        { "AID of five bits", REGISTERS_AT + W_AID_LOW, 16, true, CHIP_LOAD_INVALID },
    };
    (void)state;
    start_exchange();
    for (size_t i = 0; i < ROWS(rows); i++) {
        size_t size = chip_save(child, bytes, sizeof bytes);
        bytes[rows[i].at] = rows[i].value;
        if (rows[i].resealed)
            reseal(size);
        expect_refusal(rows[i].name, size, rows[i].result);
        assert_string_not_equal(chip_load_result_text(rows[i].result),
                                chip_load_result_text(CHIP_LOAD_OK));
    }
    for (size_t size = chip_save(child, bytes, sizeof bytes); size--; size -= size > 100 ? 97 : 0)
        expect_refusal("cut short", size, size < 4 ? CHIP_LOAD_NOT_A_STATE : CHIP_LOAD_DAMAGED);
}

static void whatever_loads_is_safe_to_run(void **state)
{
    (void)state;
    start_exchange();
    size_t size = chip_save(child, again, sizeof again), accepted = 0;
    size_t ram_at = REGISTERS_AT + CHIP_REGISTERS_SIZE + 8;
    static const uint8_t values[] = { 0, 1, 2, 5, 0xff };
    for (size_t at = CORE_AT; at < size - 4; at += at == ram_at ? CHIP_RAM_SIZE : 1) {
        for (size_t i = 0; i < ROWS(values); i++) {
            memcpy(bytes, again, size);
            bytes[at] = values[i];
            reseal(size);
            if (again[at] == values[i] || chip_load(&loaded, bytes, size) != CHIP_LOAD_OK)
                continue;
            accepted++;
            chip_read(&loaded, CHIP_REGISTER_BASE + W_RXTX_ADDR, 2);
            for (int steps = 0; chip_step(&loaded, 20000) != CHIP_ARRIVED; steps++)
                assert_true(steps < 1000);
        }
    }
    assert_true(accepted > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reloading_at_every_microsecond_changes_nothing),
        cmocka_unit_test(a_short_buffer_is_left_alone),
        cmocka_unit_test(version_1_still_loads),
        cmocka_unit_test(later_fields_and_sections_are_skipped),
        cmocka_unit_test(bad_states_are_refused),
        cmocka_unit_test(whatever_loads_is_safe_to_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
