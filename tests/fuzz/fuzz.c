#include "tests/fuzz/fuzz.h"

#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/text.h"
#include "tests/support/sim_check.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const char *seed_folder;
static char scratch[PATH_MAX / 2];

/* With FUZZ_SEEDS in the environment, the program only writes its seeds to that folder. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    seed_folder = getenv("FUZZ_SEEDS");
    if (!seed_folder)
        return 0;
    fuzz_write_seeds();
    exit(EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    fuzz_run(&(struct input){ bytes, size });
    return 0;
}

static void write_file(const char *path, const void *bytes, size_t size)
{
    /* Some file systems go to the disk when a file is truncated and written again. */
    unlink(path);
    FILE *file = fopen(path, "wb");
    REQUIRE(file);
    REQUIRE(fwrite(bytes, 1, size, file) == size);
    REQUIRE(fclose(file) == 0);
}

void fuzz_seed(const void *bytes, size_t size)
{
    static unsigned count;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/seed-%u", seed_folder, ++count);
    write_file(path, bytes, size);
}

struct input take_bytes(struct input *input, size_t size)
{
    struct input taken = { input->bytes, size < input->size ? size : input->size };
    input->bytes += taken.size;
    input->size -= taken.size;
    return taken;
}

uint64_t take_number(struct input *input, size_t width)
{
    struct input taken = take_bytes(input, width);
    uint64_t number = 0;
    while (taken.size)
        number = number << 8 | taken.bytes[--taken.size];
    return number;
}

uint64_t take_wild(struct input *input)
{
    unsigned shift = take_byte(input);
    uint64_t near = take_byte(input), power = UINT64_C(1) << shift % 64;
    return shift & 64 ? power - 1 - near * near : power - 1 + near * near;
}

uint8_t *exact_copy(struct input bytes)
{
    uint8_t *copy = malloc(bytes.size);
    REQUIRE(copy);
    return memcpy(copy, bytes.bytes, bytes.size);
}

static void remove_scratch(void)
{
    DIR *folder = opendir(scratch);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    rmdir(scratch);
}

const char *scratch_folder(void)
{
    if (!*scratch) {
        const char *parent = getenv("TMPDIR");
        snprintf(scratch, sizeof scratch, "%s/dsrelay-fuzz-XXXXXX", parent ? parent : "/tmp");
        REQUIRE(mkdtemp(scratch));
        atexit(remove_scratch);
    }
    return scratch;
}

const char *scratch_file(struct input bytes)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/input", scratch_folder());
    write_file(path, bytes.bytes, bytes.size);
    return path;
}

FILE *nowhere(void)
{
    static FILE *file;
    if (!file)
        file = fopen("/dev/null", "w");
    REQUIRE(file);
    return file;
}

void require_clean(const char *text)
{
    REQUIRE(text && text_is_clean(text, strlen(text)));
}

/* On standard output, since libFuzzer is told to close standard error against the server's log. */
void requirement_failed(const char *file, int line, const char *claim)
{
    printf("%s:%d: does not hold: %s\n", file, line, claim);
    fflush(stdout);
    abort();
}

void check_failed(const char *file, int line, const char *claim, double left, double right)
{
    printf("with %g and %g:\n", left, right);
    requirement_failed(file, line, claim);
}
