/* The radiotap header that precedes each frame in a capture. See radiotap.org. */
#ifndef SERVER_RECORDING_RADIOTAP_H
#define SERVER_RECORDING_RADIOTAP_H

#include "server/recording/chunk.h"

enum { RADIOTAP_SIZE = 42 };

/* What a header says of its frame. */
struct radiotap {
    size_t size;
    bool has_time, has_flags, has_fcs, has_padding;
    uint64_t time; /* of the start of the preamble */
    uint8_t channel, modulation;
    /* Only in our own headers: */
    bool is_ours;
    uint8_t seat;
    uint32_t timeline;
    uint64_t wall; /* since the recording's start */
};

/* Writes RADIOTAP_SIZE bytes for a frame on the air. */
void radiotap_write(struct codec *codec, const struct record *record, uint64_t first_wall);
/* Safe on any bytes. False if they do not start with a whole header. */
bool radiotap_read(struct span packet, struct radiotap *out);

#endif
