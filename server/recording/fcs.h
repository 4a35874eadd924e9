/* The frame check sequence of a captured frame, which may be missing or wrong. */
#ifndef SERVER_RECORDING_FCS_H
#define SERVER_RECORDING_FCS_H

#include "chip/frame.h"
#include "server/recording/batch.h"

static inline void write_fcs(uint8_t *out, const uint8_t *frame, size_t size)
{
    struct codec codec = codec_writer(out, FCS_SIZE);
    codec_number(&codec, frame_crc32(frame, size), FCS_SIZE);
}

static inline bool ends_with_fcs(struct span frame)
{
    uint8_t fcs[FCS_SIZE];
    write_fcs(fcs, frame.bytes, frame.size - FCS_SIZE);
    return memcmp(fcs, frame.bytes + frame.size - FCS_SIZE, FCS_SIZE) == 0;
}

#endif
