/* CMD, REPLY and ACK between chips on one air. */
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <stdlib.h>
#include <string.h>

static struct table table;
static struct table_frame cmd, reply;
static struct driver_received received;
static struct driver *const parent = &table.seats[0].driver;
static struct driver *const child = &table.seats[1].driver;

static void open_group(size_t children, enum driver_role role)
{
    table_open(&table, children + 1, role);
    table_form_group(&table);
}

static void exchange(uint16_t slot_time, uint16_t mask, unsigned attempts)
{
    table.logged = 0;
    assert_true(driver_send_cmd(parent, table_cmd(&cmd, &table, slot_time, mask, 60), attempts));
    air_settle(&table.air);
}

static uint16_t logged16(size_t index, size_t offset)
{
    return load16(table.log[index].frame.bytes + offset);
}

static void check_exchange(const char *name, unsigned children)
{
    for (size_t aid = 1; aid <= children; aid++)
        driver_arm_reply(&table.seats[aid].driver, table_reply(&reply, &table, aid, 40 + aid),
                         true);
    exchange(400, (uint16_t)((2u << children) - 2), 1);

    CHECK_ROW(name, table.logged, children + 2);
    CHECK_ROW(name, table.log[children + 1].start, table.log[0].end + cmd_ack_offset(cmd.bytes));
    CHECK_ROW(name, table.air.now, table.log[children + 1].end);
    CHECK_ROW(name, logged16(children + 1, ACK_FAILURE_MASK), 0);
    CHECK_ROW(name, logged16(children + 1, FRAME_SEQUENCE), logged16(0, FRAME_SEQUENCE) + 0x10u);
    CHECK_ROW(name, driver_take_interrupts(parent) & IRQ_CMD_DONE, IRQ_CMD_DONE);
    CHECK_ROW(name, driver_cmd_failures(parent), 0);
    for (unsigned aid = 1; aid <= children; aid++) {
        struct driver *driver = &table.seats[aid].driver;
        CHECK_ROW(name, table.log[aid].start, table.log[0].end + cmd_reply_offset(cmd.bytes, aid));
        assert_true(driver_receive(parent, &received));
        CHECK_ROW(name, received.flags, 0x801e);
        CHECK_ROW(name, received.size, 40 + aid);
        table_reply(&reply, &table, aid, 40 + aid);
        assert_memory_equal(received.bytes + 24, reply.bytes + 24, 16 + aid);
        assert_true(driver_receive(driver, &received));
        CHECK_ROW(name, received.flags, 0x801c);
        assert_memory_equal(received.bytes + 24, cmd.bytes + 24, 36);
        assert_true(driver_receive(driver, &received));
        CHECK_ROW(name, received.flags, 0x801d);
        CHECK_ROW(name, table_drain(&table, aid), 0);
        CHECK_ROW(name, driver_reply_is_armed(driver), false);
        CHECK_ROW(name, chip_next_event(&table.seats[aid].chip), CHIP_NEVER);
    }
}

static void every_child_answers_in_its_slot(void **state)
{
    static const struct {
        const char *name;
        enum driver_role role;
        unsigned children;
    } rows[] = {
        { "1 console", DRIVER_CONSOLE, 1 },
        { "15 consoles", DRIVER_CONSOLE, 15 },
        { "1 relay", DRIVER_RELAY, 1 },
        { "15 relays", DRIVER_RELAY, 15 },
    };
    (void)state;
    for (size_t i = 0; i < ROWS(rows); i++) {
        open_group(rows[i].children, rows[i].role);
        for (int round = 0; round < 60; round++) /* several times round each FIFO */
            check_exchange(rows[i].name, rows[i].children);
    }
}

static void gap_to_the_ack_matches_real_consoles(void **state)
{
    static const struct {
        const char *name;
        uint16_t slot_time;
        int gap;
    } rows[] = { { "PictoChat", 998, 1023 }, { "Union Room", 382, 406 } };
    (void)state;
    for (size_t i = 0; i < ROWS(rows); i++) {
        open_group(1, DRIVER_CONSOLE);
        exchange(rows[i].slot_time, 2, 1);
        int gap = (int)(table.log[2].start - table.log[0].end);
        CHECK_ROW(rows[i].name, abs(gap - rows[i].gap) <= 4, true);
    }
}

static void reply_duration_is_what_the_cmd_has_left(void **state)
{
    (void)state;
    open_group(1, DRIVER_RELAY);
    for (int fill = 0; fill < 2; fill++) {
        table_reply(&reply, &table, 1, 40);
        store16(reply.bytes + FRAME_DURATION, 77);
        driver_arm_reply(child, &reply.frame, fill);
        exchange(998, 2, 1);
        assert_int_equal(logged16(0, FRAME_DURATION), 1248);
        store16(reply.bytes + FRAME_DURATION, fill ? 1248 - 10 - 272 : 77);
        assert_memory_equal(table.log[1].frame.bytes, reply.bytes, 40);
    }
}

static void empty_reply_stands_in(void **state)
{
    (void)state;
    open_group(1, DRIVER_RELAY);
    exchange(300, 2, 1);
    assert_int_equal(logged16(1, 0), 0x0158);
    assert_true(driver_receive(parent, &received));
    assert_int_equal(received.flags, 0x801f);

    driver_arm_reply(child, table_reply(&reply, &table, 1, 48), false);
    exchange(303, 2, 1);
    assert_int_equal(table.log[1].frame.size, 24);
    assert_int_equal(driver_cmd_failures(parent), 0);
    assert_true(driver_reply_is_armed(child));
    exchange(304, 2, 1);
    assert_int_equal(table.log[1].frame.size, 48);
}

static void only_its_own_parents_poll_latches_a_reply(void **state)
{
    (void)state;
    open_group(2, DRIVER_CONSOLE);
    driver_arm_reply(child, table_reply(&reply, &table, 1, 30), true);
    exchange(300, 0, 1);
    assert_int_equal(table.logged, 2);
    exchange(300, 4, 1);
    assert_int_equal(table.log[1].sender, 2);
    driver_set_network(child, table.seats[2].mac, 1);
    exchange(300, 2, 1);
    assert_int_equal(driver_cmd_failures(parent), 2);
    assert_true(driver_reply_is_armed(child));
}

static void a_parked_group_can_change_its_answers(void **state)
{
    (void)state;
    open_group(4, DRIVER_RELAY);
    driver_arm_reply(&table.seats[2].driver, table_reply(&reply, &table, 2, 30), false);
    driver_send_cmd(parent, table_cmd(&cmd, &table, 300, 0x1e, 30), 1);
    assert_true(air_run_to_latch(&table.air));
    assert_int_equal(table.air.now, table.log[0].end);
    for (size_t aid = 1; aid <= 4; aid++) {
        assert_true(chip_latch_due(&table.seats[aid].chip));
        assert_int_equal(table_drain(&table, aid), 1);
    }
    driver_arm_reply(child, table_reply(&reply, &table, 1, 32), false);
    driver_cancel_reply(&table.seats[2].driver);
    driver_set_network(&table.seats[3].driver, table.seats[0].mac, 0);
    table.air.count--;
    assert_false(air_run_to_latch(&table.air));

    assert_int_equal(table.logged, 4);
    assert_int_equal(table.log[1].frame.size, 32);
    assert_int_equal(table.log[2].frame.size, 24);
    assert_int_equal(logged16(3, ACK_FAILURE_MASK), 0x18);
    assert_int_equal(table_get(&table, 0, W_CMD_STAT + 2), 0x0100);
    assert_int_equal(table_get(&table, 0, W_CMD_STAT + 4), 0x0001);
}

static void one_attempt_for_any_slot_time_and_mask(void **state)
{
    static const struct {
        const char *name;
        uint16_t slot_time, mask;
    } rows[] = { { "nobody", 0, 0 }, { "no time", 0, 0xfffe }, { "longest", 0xffff, 0xffff } };
    (void)state;
    for (size_t i = 0; i < ROWS(rows); i++) {
        open_group(0, DRIVER_RELAY);
        table_cmd(&cmd, &table, rows[i].slot_time, rows[i].mask, FRAME_MAX);
        store16(cmd.bytes + FRAME_SEQUENCE, 0xfff0);
        assert_true(driver_send_cmd(parent, &cmd.frame, 1));
        assert_false(driver_send_cmd(parent, &cmd.frame, 1));
        CHECK_ROW(rows[i].name, air_run_to_latch(&table.air), true);
        air_settle(&table.air);
        CHECK_ROW(rows[i].name, table.logged, 2);
        assert_memory_equal(table.log[0].frame.bytes, cmd.bytes, FRAME_MAX);
        CHECK_ROW(rows[i].name, logged16(1, FRAME_SEQUENCE), 0);
        CHECK_ROW(rows[i].name, table.air.now, table.log[1].end);
        CHECK_ROW(rows[i].name, driver_cmd_failures(parent), rows[i].mask & 0xfffe);
    }
}

static void hardware_retries_only_the_failed(void **state)
{
    (void)state;
    open_group(2, DRIVER_CONSOLE);
    driver_sleep(&table.seats[2].driver);
    driver_send_cmd(parent, table_cmd(&cmd, &table, 300, 6, 60), 2);
    assert_true(air_run_to_latch(&table.air));
    driver_wake(&table.seats[2].driver);
    air_settle(&table.air);

    assert_int_equal(table.logged, 6);
    assert_int_equal(logged16(2, ACK_FAILURE_MASK), 4);
    assert_int_equal(logged16(3, 0), 0x0228 | FC_RETRY);
    assert_int_equal(logged16(3, FRAME_SEQUENCE), logged16(0, FRAME_SEQUENCE));
    assert_int_equal(logged16(3, CMD_POLL_MASK), 4);
    assert_int_equal(table.log[4].start, table.log[3].end + SIFS_US);
    assert_int_equal(driver_cmd_failures(parent), 0);
    assert_int_equal(table_get(&table, 0, W_TX_SEQNO), 2);
    assert_int_equal(table_drain(&table, 1), 3); /* the CMD once, and both ACKs */
}

static void retries_end_with_the_count(void **state)
{
    (void)state;
    open_group(0, DRIVER_CONSOLE);
    exchange(300, 2, 3);
    assert_int_equal(table.logged, 6);
    assert_int_equal(table_get(&table, 0, W_CMD_COUNT), 0);
    assert_true(table.air.now > table.log[5].end);
    assert_int_equal(driver_cmd_failures(parent), 2);
}

static void a_bystander_keeps_off_the_air(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_CONSOLE);
    driver_send_cmd(parent, table_cmd(&cmd, &table, 5000, 2, 60), 1);
    air_run(&table.air, 100);
    driver_send(child, table_frame(&reply, &table, 0x0040, 1, MAC_BROADCAST, 30), 0);
    air_run(&table.air, 3000);
    assert_false(chip_is_free(&table.seats[1].chip));
    air_settle(&table.air);
    assert_int_equal(table.log[2].sender, 1);
    assert_int_equal(table.log[2].start, table.log[1].end + 50);
}

static void a_reply_counts_though_the_filter_drops_it(void **state)
{
    (void)state;
    open_group(1, DRIVER_CONSOLE);
    table_set(&table, 0, W_RXFILTER, 0);
    driver_arm_reply(child, table_reply(&reply, &table, 1, 30), true);
    exchange(300, 2, 1);
    assert_int_equal(driver_cmd_failures(parent), 0);
    assert_int_equal(table_drain(&table, 0), 0);
}

static void a_lone_chip_answers_what_it_is_fed(void **state)
{
    (void)state;
    open_group(1, DRIVER_CONSOLE);
    struct chip *chip = &table.seats[1].chip;
    struct air_frame frame, armed;
    assert_false(chip_armed_reply(chip, &armed));
    driver_arm_reply(child, table_reply(&reply, &table, 1, 30), true);
    assert_true(chip_armed_reply(chip, &armed));
    table_cmd(&cmd, &table, 300, 2, 30);
    air_frame_set(&frame, cmd.bytes, 30, 1, MODULATION_2M_SHORT);
    assert_true(chip_hear(chip, &frame));
    assert_false(chip_hear(chip, &frame));
    while (!chip_latch_due(chip))
        assert_int_equal(chip_step(chip, 10000), CHIP_STEPPED);
    assert_int_equal(chip_step(chip, 0), CHIP_LATCHED);
    assert_int_equal(chip->now, 232);
    assert_int_equal(load16(chip_sending(chip)->bytes), 0x1118);
    assert_memory_equal(chip_sending(chip)->bytes + 4, armed.bytes + 4, 26);
    assert_int_equal(chip_step(chip, 10000), CHIP_SENDING);
    assert_int_equal(chip->now, 242);
}

static void reply_slots_and_status_follow_the_flowchart(void **state)
{
    (void)state;
    open_group(1, DRIVER_CONSOLE);
    struct chip *chip = &table.seats[1].chip;
    table_set(&table, 1, W_TXSTATCNT, TXSTATCNT_REPLY);
    driver_arm_reply(child, table_reply(&reply, &table, 1, 30), false);
    uint16_t slot = table_get(&table, 1, W_TXBUF_REPLY1);
    uint32_t header = CHIP_RAM_BASE + (slot & SLOT_ADDRESS) * 2u;
    chip_write(chip, header, 2, 0x0007);
    exchange(300, 2, 1);
    assert_int_equal(table_get(&table, 1, W_TXBUF_REPLY1), 0);
    assert_int_equal(table_get(&table, 1, W_TXBUF_REPLY2), slot);
    assert_int_equal(chip_read(chip, header + TXHDR_USES, 2), 1);
    assert_int_equal(table_get(&table, 1, W_TXSTAT), 0x0401);
    assert_int_equal(chip_read(chip, CHIP_RAM_BASE + RAM_LOG_ACK_SEQUENCE, 2), 0x10);
    const uint16_t always = IRQ_RX_START | IRQ_RX_DONE | IRQ_TX_START;
    assert_int_equal(driver_take_interrupts(child), always | IRQ_TX_DONE);

    exchange(300, 2, 1);
    assert_int_equal(table_get(&table, 1, W_TXBUF_REPLY2), 0);
    assert_int_equal(chip_read(chip, header, 2), 0x0701);
    assert_int_equal(driver_take_interrupts(child), always);
    assert_int_equal(table_get(&table, 1, W_TX_SEQNO), 2);
}

static void rf_status_follows_the_exchange(void **state)
{
    static const struct {
        const char *name;
        uint64_t time;
        uint16_t parent, parent_pins, child, child_pins;
    } rows[] = {
        { "waiting", 10, 1, 0x84, 1, 0x84 },      { "turning", 48, 2, 0x04, 1, 0x84 },
        { "CMD preamble", 60, 3, 0x44, 6, 0x85 }, { "CMD data", 200, 3, 0x46, 6, 0x87 },
        { "before slot", 285, 5, 0x84, 5, 0x84 }, { "REPLY", 400, 5, 0x87, 8, 0x46 },
        { "before ACK", 606, 7, 0x04, 1, 0x84 },  { "ACK", 800, 8, 0x46, 6, 0x87 },
        { "over", 900, 1, 0x84, 1, 0x84 },
    };
    (void)state;
    open_group(1, DRIVER_CONSOLE);
    driver_send_cmd(parent, table_cmd(&cmd, &table, 300, 2, 30), 1);
    for (size_t i = 0; i < ROWS(rows); i++) {
        air_run(&table.air, rows[i].time);
        CHECK_ROW(rows[i].name, table_get(&table, 0, W_RF_STATUS), rows[i].parent);
        CHECK_ROW(rows[i].name, table_get(&table, 0, W_RF_PINS), rows[i].parent_pins);
        CHECK_ROW(rows[i].name, table_get(&table, 1, W_RF_STATUS), rows[i].child);
        CHECK_ROW(rows[i].name, table_get(&table, 1, W_RF_PINS), rows[i].child_pins);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_child_answers_in_its_slot),
        cmocka_unit_test(gap_to_the_ack_matches_real_consoles),
        cmocka_unit_test(reply_duration_is_what_the_cmd_has_left),
        cmocka_unit_test(empty_reply_stands_in),
        cmocka_unit_test(only_its_own_parents_poll_latches_a_reply),
        cmocka_unit_test(a_parked_group_can_change_its_answers),
        cmocka_unit_test(one_attempt_for_any_slot_time_and_mask),
        cmocka_unit_test(hardware_retries_only_the_failed),
        cmocka_unit_test(retries_end_with_the_count),
        cmocka_unit_test(a_bystander_keeps_off_the_air),
        cmocka_unit_test(a_reply_counts_though_the_filter_drops_it),
        cmocka_unit_test(a_lone_chip_answers_what_it_is_fed),
        cmocka_unit_test(reply_slots_and_status_follow_the_flowchart),
        cmocka_unit_test(rf_status_follows_the_exchange),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
