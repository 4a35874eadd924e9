/*
 * Little-endian fields. One function describes a message's layout and serves both directions: on a
 * reader the field functions store through their pointers, on a writer they load. After the first
 * field that does not fit or is out of range, `failed` is set and the rest do nothing.
 */
#ifndef PROTO_CODEC_H
#define PROTO_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A message is a u16 payload size, a u8 type and the payload. */
enum {
    MESSAGE_HEADER_SIZE = 3,
    PAYLOAD_MAX = 4096,
    MESSAGE_MAX = MESSAGE_HEADER_SIZE + PAYLOAD_MAX,
    MESSAGE_OPTIONAL = 0x80, /* a receiver skips the types from here up that it does not know */
};

/* A message that has been cut out of a stream but not decoded. */
struct envelope {
    uint8_t type;
    uint16_t size;
    const uint8_t *payload;
};

enum envelope_result { ENVELOPE_WHOLE, ENVELOPE_PARTIAL, ENVELOPE_TOO_LONG };

/* Looks at the first message of `bytes`. It takes up MESSAGE_HEADER_SIZE + out->size of them. */
enum envelope_result envelope_open(const uint8_t *bytes, size_t size, struct envelope *out);

struct codec {
    uint8_t *out; /* NULL on a reader */
    const uint8_t *in;
    size_t size, at;
    bool failed;
};

static inline struct codec codec_reader(const uint8_t *bytes, size_t size)
{
    return (struct codec){ .in = bytes, .size = size };
}

static inline struct codec codec_writer(uint8_t *bytes, size_t capacity)
{
    return (struct codec){ .out = bytes, .size = capacity };
}

/* A writer for one message, into MESSAGE_MAX bytes. */
static inline struct codec codec_begin_message(uint8_t *out, uint8_t type)
{
    out[2] = type;
    return (struct codec){ .out = out, .size = MESSAGE_MAX, .at = MESSAGE_HEADER_SIZE };
}

/* Returns the size of the whole message, or 0 if a field failed. */
static inline size_t codec_end_message(struct codec *codec)
{
    size_t payload = codec->at - MESSAGE_HEADER_SIZE;
    codec->out[0] = (uint8_t)payload;
    codec->out[1] = (uint8_t)(payload >> 8);
    return codec->failed ? 0 : codec->at;
}

static inline bool codec_require(struct codec *codec, bool condition)
{
    codec->failed |= !condition;
    return !codec->failed;
}

static inline uint64_t codec_number(struct codec *codec, uint64_t value, size_t width)
{
    if (!codec_require(codec, width <= codec->size - codec->at))
        return 0;
    size_t at = codec->at;
    codec->at += width;
    uint8_t bytes[8] = { (uint8_t)value,         (uint8_t)(value >> 8),  (uint8_t)(value >> 16),
                         (uint8_t)(value >> 24), (uint8_t)(value >> 32), (uint8_t)(value >> 40),
                         (uint8_t)(value >> 48), (uint8_t)(value >> 56) };
    if (codec->out) {
        memcpy(codec->out + at, bytes, width);
        return value;
    }
    memset(bytes, 0, sizeof bytes);
    memcpy(bytes, codec->in + at, width);
    return bytes[0] | (uint64_t)bytes[1] << 8 | (uint64_t)bytes[2] << 16 |
           (uint64_t)bytes[3] << 24 | (uint64_t)bytes[4] << 32 | (uint64_t)bytes[5] << 40 |
           (uint64_t)bytes[6] << 48 | (uint64_t)bytes[7] << 56;
}

static inline void codec_u8(struct codec *codec, uint8_t *value)
{
    *value = (uint8_t)codec_number(codec, *value, 1);
}

static inline void codec_u16(struct codec *codec, uint16_t *value)
{
    *value = (uint16_t)codec_number(codec, *value, 2);
}

static inline void codec_u32(struct codec *codec, uint32_t *value)
{
    *value = (uint32_t)codec_number(codec, *value, 4);
}

static inline void codec_u64(struct codec *codec, uint64_t *value)
{
    *value = codec_number(codec, *value, 8);
}

static inline void codec_bool(struct codec *codec, bool *value)
{
    *value = codec_number(codec, *value, 1) != 0;
}

/* A u8 that must be at most `last`. */
static inline void codec_choice(struct codec *codec, uint8_t *value, unsigned last)
{
    codec_u8(codec, value);
    codec_require(codec, *value <= last);
}

/* Exactly `size` bytes. */
void codec_array(struct codec *codec, uint8_t *bytes, size_t size);
/* A u16 size and that many bytes, at most `limit`. A reader points into its input. */
void codec_bytes(struct codec *codec, const uint8_t **bytes, uint16_t *size, size_t limit);
/* The same for a string in an array of `capacity`. It must pass text_is_clean(). */
void codec_text(struct codec *codec, char *text, size_t capacity);

#endif
