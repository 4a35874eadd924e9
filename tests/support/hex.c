#include "tests/support/hex.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

size_t bytes_from_hex(const char *hex, uint8_t *bytes)
{
    size_t size = 0;
    for (; *(hex += strspn(hex, " ")); hex += 2)
        bytes[size++] = (uint8_t)strtoul((char[]){ hex[0], hex[1], '\0' }, NULL, 16);
    return size;
}

struct envelope message_from_hex(const char *hex, uint8_t bytes[MESSAGE_MAX])
{
    size_t size = bytes_from_hex(hex, bytes);
    struct envelope envelope;
    if (envelope_open(bytes, size, &envelope) != ENVELOPE_WHOLE ||
        size != MESSAGE_HEADER_SIZE + (size_t)envelope.size)
        fail_msg("not one message: %s", hex);
    return envelope;
}
