/* Seeds, and checks that name the seed that broke them. */
#ifndef TESTS_SUPPORT_SIM_CHECK_H
#define TESTS_SUPPORT_SIM_CHECK_H

#include <stdint.h>

enum { MS = 1000, SECOND = 1000 * MS };

/* SplitMix64. */
static inline uint64_t random_next(uint64_t *state)
{
    uint64_t mixed = *state += 0x9e3779b97f4a7c15u;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9u;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111ebu;
    return mixed ^ mixed >> 31;
}

static inline uint32_t random_between(uint64_t *state, uint32_t least, uint32_t most)
{
    return least + (uint32_t)(random_next(state) % ((uint64_t)most - least + 1));
}

_Noreturn void check_failed(const char *file, int line, const char *claim, double left,
                            double right);

#define CHECK(left, relation, right)                                                               \
    do {                                                                                           \
        double left_ = (double)(left), right_ = (double)(right);                                   \
        if (!(left_ relation right_))                                                              \
            check_failed(__FILE__, __LINE__, #left " " #relation " " #right, left_, right_);       \
    } while (0)

#endif
