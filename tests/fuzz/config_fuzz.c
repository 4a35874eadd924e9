/* Text files in any encoding, the cleaning of text, and dsrelayd's configuration and flags. */
#include <stdlib.h>
#include <string.h>

#include "proto/text.h"
#include "proto/text_file.h"
#include "server/config/config.h"
#include "server/config/options.h"
#include "tests/fuzz/fuzz.h"

enum { WORDS_MAX = 8 };

static void check_text(struct input bytes)
{
    const char *problem = NULL;
    char *text = text_file_decode(bytes.bytes, bytes.size, &problem), clean[40];
    REQUIRE(text ? !strchr(text, '\r') : problem != NULL);
    for (size_t at = 0, size = text ? strlen(text) : 0, length; at < size; at += length)
        REQUIRE(text_decode((const uint8_t *)text + at, size - at, &length) > 0);
    free(text);
    text_copy_clean(clean, 1 + bytes.size % sizeof clean, (const char *)bytes.bytes, bytes.size);
    require_clean(clean);
}

static void check_ranges(const struct config *config)
{
    REQUIRE(config->data);
    for (const struct option_row *row = option_rows; row->name; row++) {
        if (row->kind != OPTION_NUMBER)
            continue;
        unsigned value = *(const unsigned *)((const char *)config + row->offset);
        REQUIRE((value >= row->least && value <= row->most) || (!value && !row->preset));
    }
}

static void load(char **arguments)
{
    struct config config;
    if (config_load(&config, arguments))
        check_ranges(&config);
    config_free(&config);
}

/* With --help no file is read, whichever the input names. */
static void load_as_flags(struct input bytes)
{
    char *text = strndup((const char *)bytes.bytes, bytes.size), *rest = text;
    char *words[WORDS_MAX + 2] = { "--help" };
    for (size_t i = 1; rest && i <= WORDS_MAX; i++)
        words[i] = strsep(&rest, " ");
    load(words);
    free(text);
}

void fuzz_run(struct input *input)
{
    check_text(*input);
    if (input->size && *input->bytes == '-')
        load_as_flags(*input);
    else
        load((char *[]){ "--config", (char *)scratch_file(*input), NULL });
}

void fuzz_write_seeds(void)
{
    SEED_TEXT("# a server\nmax-rooms = 50 # few\r\npin = no\ncreate-key = \"a # b\"\nworkers=2\n");
    SEED_TEXT("\xff\xfep\0i\0n\0=\0y\0e\0s\0\r\0\n\0#\0\x3d\xd8\x00\xde");
    SEED_TEXT("\0d\0a\0t\0a\0=\0x");
    SEED_TEXT("--max-guesses 5 --record=no --json verify -- 1");
}
