/* What the libFuzzer targets share. Each NAME_fuzz.c defines fuzz_run() and fuzz_write_seeds(). */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The part of an input that is still unread. Past its end, numbers are 0. */
struct input {
    const uint8_t *bytes;
    size_t size;
};

void fuzz_run(struct input *input);
/* Calls fuzz_seed() for each input that the corpus starts with. */
void fuzz_write_seeds(void);

void fuzz_seed(const void *bytes, size_t size);
#define SEED_TEXT(text) fuzz_seed(text, sizeof(text) - 1)
#define SEED_BYTES(...)                                                                            \
    fuzz_seed((const uint8_t[]){ __VA_ARGS__ }, sizeof(const uint8_t[]){ __VA_ARGS__ })

uint64_t take_number(struct input *input, size_t width);
/* At most `size` bytes. */
struct input take_bytes(struct input *input, size_t size);
/* Any magnitude from two bytes, as often just below a power of two as just above. */
uint64_t take_wild(struct input *input);

static inline uint8_t take_byte(struct input *input)
{
    return (uint8_t)take_number(input, 1);
}

/* Close to the true value, which a blind guess would seldom be. */
static inline uint32_t take_near(struct input *input, uint32_t truth)
{
    return truth + (uint32_t)(int8_t)take_byte(input);
}

/* A copy to free(), with no bytes to spare, so that ASan sees a read past its end. */
uint8_t *exact_copy(struct input bytes);
/* A folder that is removed at exit, and a file there that holds these bytes. */
const char *scratch_folder(void);
const char *scratch_file(struct input bytes);
/* For output that nobody reads. */
FILE *nowhere(void);

/* Reads every character. */
void require_clean(const char *text);

_Noreturn void requirement_failed(const char *file, int line, const char *claim);
#define REQUIRE(claim) ((claim) ? (void)0 : requirement_failed(__FILE__, __LINE__, #claim))

#endif
