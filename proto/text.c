#include "proto/text.h"

#include <string.h>

enum { INVALID = -1 };

int32_t text_decode(const uint8_t *bytes, size_t size, size_t *length)
{
    static const int32_t smallest[] = { 0, 0x80, 0x800, 0x10000 };
    *length = 1;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return INVALID;
    size_t more = bytes[0] >= 0xf0 ? 3 : bytes[0] >= 0xe0 ? 2 : 1;
    int32_t point = bytes[0] & (0x3f >> more);
    for (; *length <= more; ++*length) {
        if (*length == size || (bytes[*length] & 0xc0) != 0x80)
            return INVALID;
        point = point << 6 | (bytes[*length] & 0x3f);
    }
    bool surrogate = point >= 0xd800 && point <= 0xdfff;
    return point < smallest[more] || point > 0x10ffff || surrogate ? INVALID : point;
}

static bool is_clean(int32_t point)
{
    return point >= 0x20 && !(point >= 0x7f && point <= 0x9f) &&
           !(point >= 0x2028 && point <= 0x202e) && !(point >= 0x2066 && point <= 0x2069);
}

bool text_is_clean(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length)
        if (!is_clean(text_decode((const uint8_t *)text + at, size - at, &length)))
            return false;
    return true;
}

void text_copy_clean(char *out, size_t capacity, const char *text, size_t size)
{
    static const char replacement[] = "\xef\xbf\xbd";
    size_t used = 0;
    for (size_t at = 0, length; at < size; at += length) {
        bool clean = is_clean(text_decode((const uint8_t *)text + at, size - at, &length));
        size_t written = clean ? length : sizeof replacement - 1;
        if (used + written >= capacity)
            break;
        memcpy(out + used, clean ? text + at : replacement, written);
        used += written;
    }
    out[used] = '\0';
}
