#include "proto/codec.h"

#include "proto/text.h"

enum envelope_result envelope_open(const uint8_t *bytes, size_t size, struct envelope *out)
{
    if (size < MESSAGE_HEADER_SIZE)
        return ENVELOPE_PARTIAL;
    out->size = (uint16_t)(bytes[0] | bytes[1] << 8);
    out->type = bytes[2];
    out->payload = bytes + MESSAGE_HEADER_SIZE;
    if (out->size > PAYLOAD_MAX)
        return ENVELOPE_TOO_LONG;
    return size - MESSAGE_HEADER_SIZE < out->size ? ENVELOPE_PARTIAL : ENVELOPE_WHOLE;
}

void codec_array(struct codec *codec, uint8_t *bytes, size_t size)
{
    if (!codec_require(codec, size <= codec->size - codec->at))
        return;
    if (codec->out)
        memcpy(codec->out + codec->at, bytes, size);
    else
        memcpy(bytes, codec->in + codec->at, size);
    codec->at += size;
}

void codec_bytes(struct codec *codec, const uint8_t **bytes, uint16_t *size, size_t limit)
{
    codec_u16(codec, size);
    if (!codec_require(codec, *size <= limit && *size <= codec->size - codec->at)) {
        *size = 0;
        return;
    }
    if (!codec->out)
        *bytes = codec->in + codec->at;
    else if (*size)
        memcpy(codec->out + codec->at, *bytes, *size);
    codec->at += *size;
}

void codec_text(struct codec *codec, char *text, size_t capacity)
{
    const uint8_t *bytes = (const uint8_t *)text;
    uint16_t size = 0;
    while (codec->out && size < capacity && text[size])
        size++;
    codec_bytes(codec, &bytes, &size, capacity - 1);
    if (!codec_require(codec, text_is_clean((const char *)bytes, size)) || codec->out)
        return;
    memcpy(text, bytes, size);
    text[size] = '\0';
}
