#include "proto/text_file.h"

#include "proto/text.h"

#include <stdlib.h>

enum { BYTE_ORDER_MARK = 0xfeff, INVALID = -1 };

enum encoding { UTF8, UTF16_LITTLE, UTF16_BIG };

struct reader {
    const uint8_t *bytes;
    size_t size, at;
    enum encoding encoding;
};

static enum encoding detect(const uint8_t *bytes, size_t size)
{
    if (size >= 2 && bytes[0] == 0xff && bytes[1] == 0xfe)
        return UTF16_LITTLE;
    if (size >= 2 && bytes[0] == 0xfe && bytes[1] == 0xff)
        return UTF16_BIG;
    /* UTF-8 text has no zero bytes. In UTF-16 most are the upper halves of ASCII characters. */
    size_t zeros[2] = { 0, 0 };
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (size % 2 || zeros[0] == zeros[1])
        return UTF8;
    return zeros[1] > zeros[0] ? UTF16_LITTLE : UTF16_BIG;
}

static int32_t read_unit(struct reader *reader)
{
    if (reader->size - reader->at < 2)
        return INVALID;
    const uint8_t *pair = reader->bytes + reader->at;
    reader->at += 2;
    return reader->encoding == UTF16_BIG ? pair[0] << 8 | pair[1] : pair[1] << 8 | pair[0];
}

static int32_t read_utf16(struct reader *reader)
{
    int32_t first = read_unit(reader);
    if (first < 0xd800 || first > 0xdfff)
        return first;
    int32_t second = read_unit(reader);
    if (first > 0xdbff || second < 0xdc00 || second > 0xdfff)
        return INVALID;
    return 0x10000 + ((first - 0xd800) << 10) + (second - 0xdc00);
}

static int32_t read_character(struct reader *reader)
{
    if (reader->encoding != UTF8)
        return read_utf16(reader);
    size_t length;
    int32_t point = text_decode(reader->bytes + reader->at, reader->size - reader->at, &length);
    reader->at += length;
    return point;
}

static char *write_character(char *out, int32_t point)
{
    static const uint8_t leads[] = { 0x00, 0xc0, 0xe0, 0xf0 };
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = (char)(leads[more] | point >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (point >> 6 * more & 0x3f));
    return out;
}

char *text_file_decode(const uint8_t *bytes, size_t size, const char **problem)
{
    char *text = malloc(size + size / 2 + 1);
    if (!text) {
        *problem = "there is not enough memory to read it";
        return NULL;
    }
    struct reader reader = { bytes, size, 0, detect(bytes, size) };
    char *end = text;
    for (int32_t previous = 0, point; reader.at < size; previous = point) {
        point = read_character(&reader);
        if (point <= 0) {
            free(text);
            *problem = "it is not text in UTF-8 or UTF-16; save it as UTF-8";
            return NULL;
        }
        bool skipped =
            (point == BYTE_ORDER_MARK && end == text) || (point == '\n' && previous == '\r');
        if (!skipped)
            end = write_character(end, point == '\r' ? '\n' : point);
    }
    *end = '\0';
    return text;
}
