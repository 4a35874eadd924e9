#include "proto/invite.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define PIN "abcdefghijklmnopqrstuvwxyz234567"
#define INVITE "dsrelay://relay.example.org:7065/K7P-X2M#" PIN

static void test_pasted_forms(void **state)
{
    (void)state;
    static const struct {
        const char *name, *text, *want;
    } rows[] = {
        { "clean", INVITE, INVITE },
        { "space", " \t" INVITE " \r\n", INVITE },
        { "quotes", "\"'" INVITE "'\"", INVITE },
        { "curly quotes", u8"\u201c" INVITE u8"\u201d", INVITE },
        { "guillemets", u8"\u00ab\u00a0" INVITE u8"\u00a0\u00bb", INVITE },
        { "Japanese", u8"\u300c" INVITE u8"\u300d\u3002", INVITE },
        { "angle brackets", "<" INVITE ">", INVITE },
        { "code block", "```" INVITE "```", INVITE },
        { "spoiler", "||" INVITE "||", INVITE },
        { "end of a sentence", "(" INVITE ")!", INVITE },
        { "byte-order mark", u8"\ufeff" INVITE, INVITE },
        { "upper case", "DSRELAY://RELAY.EXAMPLE.ORG:7065/K7P-X2M#ABCDEFGHIJKLMNOPQRSTUVWXYZ234567",
          INVITE },
        { "lower case", "dsrelay://relay.example.org:7065/k7p-x2m#" PIN, INVITE },
        { "default port", "dsrelay://relay.example.org/K7P-X2M#" PIN, INVITE },
        { "no scheme", "relay.example.org/K7P-X2M#" PIN, INVITE },
        { "slash after the code", "dsrelay://relay.example.org/K7P-X2M/#" PIN, INVITE },
        { "a server", "dsrelay://192.0.2.1:65535/#" PIN, "dsrelay://192.0.2.1:65535#" PIN },
        { "a bare host", "localhost", "dsrelay://localhost:7065" },
        { "IPv6", "<dsrelay://[2001:DB8::1]:9/ab>", "dsrelay://[2001:db8::1]:9/AB" },
        { "IPv6 alone", "[::1]", "dsrelay://[::1]:7065" },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct invite invite;
        const char *problem = invite_parse(rows[i].text, &invite);
        char text[INVITE_CAPACITY];
        invite_format(&invite, text);
        if (problem || strcmp(text, rows[i].want) != 0)
            fail_msg("%s: %s", rows[i].name, problem ? problem : text);
    }
}

static void test_errors_name_their_cause(void **state)
{
    (void)state;
    static const struct {
        const char *text, *want;
    } rows[] = {
        { " <> ", "empty" },
        { "https://example.org", "must start with dsrelay://" },
        { "dsrelay:/example.org", "must start with dsrelay://" },
        { "dsrelay://", "host name is missing" },
        { "dsrelay://:7065/AB", "host name is missing" },
        { "dsrelay://me@host", "host name may have only" },
        { "dsrelay://host:", "port" },
        { "dsrelay://host:0", "port" },
        { "dsrelay://host:65536", "port" },
        { "dsrelay://host:4294974361", "port" },
        { "dsrelay://host:70x", "port" },
        { "dsrelay://::1:7065", "square brackets" },
        { "dsrelay://[::1", "[ADDRESS]:PORT" },
        { "dsrelay://[::1]7065", "[ADDRESS]:PORT" },
        { "dsrelay://[host]", "not an IPv6 address" },
        { "dsrelay://host/A_B", "code has only" },
        { "dsrelay://host/A/B", "code has only" },
        { "dsrelay://host/ABCDEFGHIJKLMNOPQ", "code is too long" },
        { "join me at dsrelay://host/AB", "space" },
        /* A damaged pin must never fall back to the system's store. */
        { "dsrelay://host#", "cut short" },
        { u8"dsrelay://host#abcdefgh\u2026", "cut short" },
        { "dsrelay://host#" PIN "a", "too long" },
        { "dsrelay://host#0bcdefghijklmnopqrstuvwxyz234567", "digits 2 to 7" },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct invite invite;
        const char *problem = invite_parse(rows[i].text, &invite);
        if (!problem || !strstr(problem, rows[i].want))
            fail_msg("%s: %s", rows[i].text, problem ? problem : "accepted");
    }
}

static void test_every_length_is_refused_or_kept_whole(void **state)
{
    (void)state;
    char text[4 * INVITE_CAPACITY] = "";
    for (size_t length = 1; length < sizeof text; length++) {
        text[length - 1] = 'a';
        struct invite invite;
        const char *problem = invite_parse(text, &invite);
        assert_int_equal(problem == NULL, length < HOST_CAPACITY);
        if (!problem)
            assert_string_equal(invite.host, text);
    }
}

static void test_pin_is_base32(void **state)
{
    (void)state;
    /* RFC 4648 gives MZXW6YTB for "fooba". */
    const uint8_t digest[PIN_DIGEST_SIZE] = "foobafoobafooba\xff\xff\xff\xff\xfe\xff";
    char pin[PIN_CAPACITY];
    pin_format(digest, pin);
    assert_string_equal(pin, "mzxw6ytbmzxw6ytbmzxw6ytb77777776");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_pasted_forms),
        cmocka_unit_test(test_errors_name_their_cause),
        cmocka_unit_test(test_every_length_is_refused_or_kept_whole),
        cmocka_unit_test(test_pin_is_base32),
    };
    return cmocka_run_group_tests_name("invite", tests, NULL, NULL);
}
