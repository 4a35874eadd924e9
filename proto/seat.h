/* The field that names a seat, or nobody. Emulators index arrays with it. */
#ifndef PROTO_SEAT_H
#define PROTO_SEAT_H

#include "proto/lobby.h"
#include "proto/play.h"

static inline void codec_seat(struct codec *codec, uint8_t *seat)
{
    codec_u8(codec, seat);
    codec_require(codec, *seat < SEATS_MAX || *seat == NOBODY);
}

#endif
