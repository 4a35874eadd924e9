/*
 * Seeded random traffic on the registers, the RAM and the air. The sanitizers watch the bounds.
 * CHIP_SEEDS=N runs more seeds than usual.
 */
#include "chip/state.h"
#include "tests/support/chip_check.h"
#include "tests/support/chip_table.h"

#include <stdlib.h>

enum { SEATS = 3, USUAL_SEEDS = 60, ACTIONS = 1500, EVENTS_PER_MICROSECOND_MAX = 16 };

static struct table table;
static struct chip *chips[SEATS]; /* each allocated alone, so that the sanitizer sees its end */
static struct table_frame out;
static uint64_t generator;
static unsigned long seed, queued;

static uint32_t below(uint32_t limit)
{
    generator = generator * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(generator >> 33) % limit;
}

static uint16_t any_value(void)
{
    static const uint16_t edges[] = { 0,      1,      2,      0x000f, 0x0fff, 0x1ffe, 0x4000,
                                      0x5ffe, 0x6000, 0x8000, 0x8001, 0x8ffa, 0x8fff, 0xffff };
    return below(2) ? edges[below(ROWS(edges))] : (uint16_t)below(0x10000);
}

static uint32_t any_address(void)
{
    static const uint16_t busiest[] = {
        W_RXBUF_BEGIN,  W_RXBUF_END,    W_RXBUF_WR_ADDR, W_RXBUF_READCSR, W_RXCNT,
        W_RXFILTER,     W_RX_LEN_CROP,  W_TXBUF_LOC1,    W_TXBUF_LOC3,    W_TXBUF_CMD,
        W_TXBUF_REPLY1, W_TXBUF_BEACON, W_TXREQ_SET,     W_CMD_COUNT,     W_US_COMPARECNT,
        W_TX_HDR_CNT,   W_RXTX_ADDR,    W_RXBUF_RD_DATA,
    };
    switch (below(4)) {
    case 0:
        return CHIP_BASE - 0x100 + below(0x10200);
    case 1:
        return CHIP_REGISTER_BASE + below(CHIP_REGISTERS_SIZE);
    default:
        return CHIP_REGISTER_BASE + busiest[below(ROWS(busiest))];
    }
}

static struct driver_frame *any_frame(size_t from)
{
    static const uint16_t controls[] = { 0x0080, 0x00b0, 0x00a4, 0x00d4, 0x0208, 0x4308,
                                         0x4108, 0x0228, 0x4228, 0x0218, 0x0118, 0x0158 };
    uint16_t control = below(8) ? controls[below(ROWS(controls))] : any_value();
    const uint8_t *to = below(2) ? table.seats[below(SEATS)].mac : MAC_CMD_ACK;
    table_frame(&out, &table, control, from, to, below(below(8) ? 64 : FRAME_MAX + 1));
    store16(out.bytes + CMD_SLOT_TIME, (uint16_t)below(600));
    store16(out.bytes + CMD_POLL_MASK, (uint16_t)below(16));
    out.frame.modulation = (enum modulation)below(3);
    return &out.frame;
}

static void use_driver(size_t seat)
{
    struct table_seat *at = &table.seats[seat];
    switch (below(12)) {
    case 0:
        driver_start(&at->driver, &DRIVER_CHIP_BUS, chips[seat], (enum driver_role)below(2),
                     at->mac);
        table_form_group(&table);
        break;
    case 1:
        driver_send_beacon(&at->driver, any_frame(seat));
        break;
    case 2:
    case 3:
        driver_send_cmd(&at->driver, any_frame(seat), 1 + below(3));
        break;
    case 4:
    case 5:
        driver_arm_reply(&at->driver, any_frame(seat), below(2));
        break;
    case 6:
    case 7:
        driver_send(&at->driver, any_frame(seat), below(3));
        break;
    default: {
        struct driver_received received;
        queued += driver_receive(&at->driver, &received);
    }
    }
}

/* Whatever state a chip reaches must load again, and must not hold its clock still. */
static void check_chip(const struct chip *chip)
{
    static uint8_t bytes[CHIP_STATE_MAX];
    static struct chip copy;
    enum chip_load_result result = chip_load(&copy, bytes, chip_save(chip, bytes, sizeof bytes));
    if (result != CHIP_LOAD_OK || chip_next_event(&copy) != chip_next_event(chip))
        fail_msg("seed %lu: the copy differs (%s)", seed, chip_load_result_text(result));
    for (unsigned events = 0; chip_step(&copy, copy.now) != CHIP_ARRIVED; events++)
        if (events > EVENTS_PER_MICROSECOND_MAX)
            fail_msg("seed %lu: time stands still", seed);
}

static void act(void)
{
    size_t seat = below(SEATS);
    struct chip *chip = chips[seat];
    unsigned action = below(32);
    if (action < 8) {
        chip_write(chip, any_address(), below(8) ? 2 : 1u << below(3), any_value() * 0x10001u);
    } else if (action < 12) {
        chip_read(chip, any_address(), 1u << below(3));
    } else if (action < 20) {
        use_driver(seat);
    } else if (action < 22) {
        struct air_frame frame;
        any_frame(seat);
        air_frame_set(&frame, out.bytes, out.frame.size, 1, out.frame.modulation);
        air_inject(&table.air, &frame);
    } else if (action < 23) {
        for (size_t i = 0; i < sizeof out.bytes; i++)
            out.bytes[i] = (uint8_t)below(256);
        chip_write_ram(chip, any_value(), out.bytes, below(sizeof out.bytes));
    } else if (action < 24) {
        check_chip(chip);
    } else {
        air_run(&table.air, table.air.now + below(below(4) ? 300 : 30000));
    }
}

static void open_table(enum driver_role role)
{
    table_open(&table, SEATS, role);
    for (size_t i = 0; i < SEATS; i++) {
        chips[i] = chips[i] ? chips[i] : malloc(sizeof *chips[i]);
        if (!chips[i])
            abort();
        *chips[i] = table.seats[i].chip;
        table.air.stations[i].chip = chips[i];
        table.seats[i].driver.context = chips[i];
    }
    table_form_group(&table);
}

static void random_traffic_stays_in_bounds(void **state)
{
    (void)state;
    const char *setting = getenv("CHIP_SEEDS");
    unsigned long seeds = setting ? strtoul(setting, NULL, 10) : USUAL_SEEDS, sent = 0;
    for (seed = 1; seed <= seeds; seed++) {
        generator = seed;
        open_table((enum driver_role)(seed % 2));
        for (unsigned i = 0; i < ACTIONS; i++)
            act();
        sent += table.logged;
    }
    for (size_t i = 0; i < SEATS; i++)
        free(chips[i]);
    /* Chips that were dead for most of the run would prove nothing. */
    assert_true(sent > 100 * seeds && queued > 10 * seeds);
}

static void a_beacon_retried_for_ever_lets_the_air_settle(void **state)
{
    (void)state;
    table_open(&table, 1, DRIVER_CONSOLE);
    table_beacon(&out, &table, 100);
    out.bytes[FRAME_ADDRESS1] = 2;
    driver_send_beacon(&table.seats[0].driver, &out.frame);
    air_run(&table.air, 2000);
    air_settle(&table.air);
    assert_in_range(table.air.now, 60000000, 60002000);
}

static void the_end_of_time_stops_a_chip(void **state)
{
    (void)state;
    table_open(&table, 2, DRIVER_RELAY);
    air_run(&table.air, CHIP_NEVER - 100);
    driver_send_cmd(&table.seats[0].driver, table_cmd(&out, &table, 300, 2, 30), 1);
    air_run(&table.air, CHIP_NEVER);
    air_settle(&table.air);
    assert_int_equal(table.logged, 1);
    assert_int_equal(chip_step(&table.seats[0].chip, CHIP_NEVER), CHIP_ARRIVED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_traffic_stays_in_bounds),
        cmocka_unit_test(a_beacon_retried_for_ever_lets_the_air_settle),
        cmocka_unit_test(the_end_of_time_stops_a_chip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
