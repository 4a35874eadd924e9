#include "proto/text_file.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void test_saved_forms(void **state)
{
    (void)state;
    static const struct {
        const char *name, *bytes;
        size_t size;
        const char *want; /* NULL when it is refused */
    } rows[] = {
        { "empty", BYTES(""), "" },
        { "clean", BYTES("x\n\ty\n"), "x\n\ty\n" },
        { "CRLF", BYTES("x\r\n\r\ny\r\n"), "x\n\ny\n" },
        { "CR", BYTES("x\r\ry"), "x\n\ny" },
        { "UTF-8 with a mark", BYTES("\xef\xbb\xbfx\xc3\xa9"), u8"x\u00e9" },
        { "only a mark", BYTES("\xff\xfe"), "" },
        { "UTF-16LE", BYTES("\xff\xfex\0\xe9\0\r\0\n\0"), u8"x\u00e9\n" },
        { "UTF-16BE", BYTES("\xfe\xff\0x\0\xe9\0\r\0\n"), u8"x\u00e9\n" },
        { "UTF-16LE with no mark", BYTES("x\0y\0"), "xy" },
        { "UTF-16BE with no mark", BYTES("\0x\0y"), "xy" },
        { "half as long again", BYTES("\xff\xfe\x42\x30\x42\x30\x42\x30"), u8"\u3042\u3042\u3042" },
        { "a surrogate pair", BYTES("\xff\xfe\x3c\xd8\xae\xdf"), u8"\U0001f3ae" },
        { "half a pair", BYTES("\xff\xfe\x3c\xd8x\0"), NULL },
        { "the other half", BYTES("\xff\xfe\xae\xdf\xae\xdf"), NULL },
        { "UTF-16 cut short", BYTES("\xff\xfex\0y"), NULL },
        { "UTF-32", BYTES("\xff\xfe\0\0x\0\0\0"), NULL },
        { "a code page", BYTES("caf\xe9"), NULL },
        { "a zero byte", BYTES("x\0y"), NULL },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const char *problem = NULL;
        char *text = text_file_decode((const uint8_t *)rows[i].bytes, rows[i].size, &problem);
        if (rows[i].want ? !text || strcmp(text, rows[i].want) != 0 : text || !problem)
            fail_msg("%s: %s", rows[i].name, text ? text : "refused");
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(test_saved_forms) };
    return cmocka_run_group_tests_name("text_file", tests, NULL, NULL);
}
