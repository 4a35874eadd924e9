#include "tests/sim/table.h"

#include "chip/air.h"
#include "tests/support/sim_check.h"

#include <stdlib.h>

struct actor *table_play(const struct script *scripts, size_t count, uint64_t end)
{
    struct actor *actors = calloc(count, sizeof *actors);
    struct chip *chips = calloc(count, sizeof *chips);
    struct software software[AIR_CHIPS_MAX];
    struct air air;
    CHECK(actors && chips, ==, true);
    air_init(&air, 0, NULL, NULL);
    for (size_t i = 0; i < count; i++) {
        chip_init(&chips[i], &(struct chip_config){ 0 });
        air_join(&air, &chips[i]);
        software[i] = actor_init(&actors[i], &scripts[i], &DRIVER_CHIP_BUS, &chips[i]);
    }
    while (air.now < end) {
        uint64_t next = air_next_event(&air);
        for (size_t i = 0; i < count; i++) {
            uint64_t deadline = software[i].deadline(&actors[i]);
            next = deadline < next ? deadline : next;
        }
        air_run(&air, next < end ? next : end);
        for (size_t i = 0; i < count; i++)
            if (chip_take_interrupt(&chips[i]) || software[i].deadline(&actors[i]) <= air.now)
                software[i].run(&actors[i], air.now);
    }
    free(chips);
    return actors;
}
