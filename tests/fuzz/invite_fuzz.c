/* Addresses and invites: what is accepted is clean, and is accepted again once formatted. */
#include <stdlib.h>

#include "proto/invite.h"
#include "tests/fuzz/fuzz.h"

void fuzz_run(struct input *input)
{
    char *text = strndup((const char *)input->bytes, input->size), formatted[INVITE_CAPACITY];
    struct invite first, second;
    const char *problem = invite_parse(text, &first);
    free(text);
    if (problem) {
        require_clean(problem);
        return;
    }
    invite_format(&first, formatted);
    require_clean(formatted);
    REQUIRE(!invite_parse(formatted, &second));
    REQUIRE(strcmp(first.host, second.host) == 0 && first.port == second.port);
    REQUIRE(strcmp(first.code, second.code) == 0 && strcmp(first.pin, second.pin) == 0);
    REQUIRE(!*first.code || invite_code_is_valid(first.code));
}

void fuzz_write_seeds(void)
{
    SEED_TEXT("dsrelay://play.example.org:7065/K7QM2XPA#abcdefghijklmnopqrstuvwxyz234567");
    SEED_TEXT(" <DSRELAY://[2001:db8::1]:1/a-b>.");
    SEED_TEXT("\xe2\x80\x9c"
              "192.0.2.1\xe2\x80\x9d");
}
