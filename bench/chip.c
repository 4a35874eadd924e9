/* The chip's three targets: speed against real time, the cost of idling, and size. */
#include "chip/air.h"
#include "chip/driver.h"

#include <stdio.h>
#include <time.h>

enum { CONSOLES = 4, PERIOD_US = 16667, EXCHANGES = 30000, ROUNDS = 5 };
enum { CMD_SIZE = 226, REPLY_SIZE = 66, SLOT_US = 382 }; /* the largest that the Union Room sends */
enum { SPEED_TARGET = 1000, SIZE_TARGET = 24 * 1024, IDLE_STEPS = 10000000 };

static struct console {
    struct chip chip;
    struct driver driver;
    uint8_t mac[MAC_SIZE];
    uint8_t frame[CMD_SIZE];
} consoles[CONSOLES];

static double cpu_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void form_group(struct air *air)
{
    air_init(air, 0, NULL, NULL);
    for (unsigned i = 0; i < CONSOLES; i++) {
        struct console *console = &consoles[i];
        console->mac[0] = 2;
        console->mac[5] = (uint8_t)i;
        chip_init(&console->chip, &(struct chip_config){ 0 });
        driver_start(&console->driver, &DRIVER_CHIP_BUS, &console->chip, DRIVER_CONSOLE,
                     console->mac);
        driver_set_network(&console->driver, consoles[0].mac, i);
        frame_write_header(console->frame, 0x0118, consoles[0].mac, console->mac, MAC_REPLY);
        air_join(air, &console->chip);
    }
    struct console *parent = &consoles[0];
    uint8_t beacon[88] = { [BEACON_INTERVAL] = 100 };
    frame_write_header(beacon, 0x0080, MAC_BROADCAST, parent->mac, parent->mac);
    driver_send_beacon(&parent->driver,
                       &(struct driver_frame){ beacon, sizeof beacon, MODULATION_2M_SHORT });
    frame_write_header(parent->frame, 0x0228, MAC_CMD, parent->mac, parent->mac);
    store16(parent->frame + CMD_SLOT_TIME, SLOT_US);
    store16(parent->frame + CMD_POLL_MASK, (1 << CONSOLES) - 2);
}

/* Returns how many CMDs, REPLYs and ACKs came out of the FIFOs. */
static unsigned exchange(struct air *air)
{
    for (unsigned i = 1; i < CONSOLES; i++)
        driver_arm_reply(
            &consoles[i].driver,
            &(struct driver_frame){ consoles[i].frame, REPLY_SIZE, MODULATION_2M_SHORT }, true);
    driver_send_cmd(&consoles[0].driver,
                    &(struct driver_frame){ consoles[0].frame, CMD_SIZE, MODULATION_2M_SHORT }, 1);
    air_run(air, air->now + PERIOD_US);
    unsigned frames = 0;
    for (unsigned i = 0; i < CONSOLES; i++) {
        struct driver_received received;
        driver_take_interrupts(&consoles[i].driver);
        while (driver_receive(&consoles[i].driver, &received))
            frames += (received.flags & RX_TYPE) != RX_BEACON;
    }
    return frames;
}

static bool report(const char *what, double figure, const char *target, bool met)
{
    printf("chip: %-52s %9.2f  (%s: %s)\n", what, figure, target, met ? "met" : "MISSED");
    return met;
}

static bool bench_speed(void)
{
    double best = 0;
    for (int round = 0; round < ROUNDS; round++) {
        struct air air;
        unsigned frames = 0;
        form_group(&air);
        double start = cpu_seconds();
        for (unsigned i = 0; i < EXCHANGES; i++)
            frames += exchange(&air);
        double speed = (double)air.now / 1e6 / (cpu_seconds() - start);
        if (frames != EXCHANGES * 3 * (CONSOLES - 1))
            return report("frames received", frames, "all of them", false);
        best = speed > best ? speed : best;
    }
    return report("parent and 3 children at 60 Hz, times real time", best, "at least 1000",
                  best >= SPEED_TARGET);
}

static double idle_seconds(struct chip *chip, uint64_t step, unsigned *events)
{
    double start = cpu_seconds();
    for (unsigned i = 0; i < IDLE_STEPS; i++)
        *events += chip_step(chip, chip->now + step) != CHIP_ARRIVED;
    return cpu_seconds() - start;
}

static bool bench_idle(void)
{
    struct air air;
    unsigned events = 0;
    form_group(&air);
    struct chip *child = &consoles[1].chip;
    double ratio = idle_seconds(child, UINT64_C(3600000000), &events);
    ratio /= idle_seconds(child, 1, &events);
    return report("idle chip, cost of an hour over a microsecond's", ratio, "no events",
                  events == 0);
}

int main(void)
{
    bool met = bench_speed();
    met &= bench_idle();
    met &= report("size in KiB", sizeof(struct chip) / 1024.0, "under 24",
                  sizeof(struct chip) < SIZE_TARGET);
    return !met;
}
