/* What goes into a room's airspace and what comes out on its air, in one room-wide order. */
#ifndef SERVER_AIRSPACE_RECORD_H
#define SERVER_AIRSPACE_RECORD_H

#include "proto/codec.h"

/* These numbers are stored in recordings. */
enum record_kind {
    /* Inputs. The same ones, in the same order, give the same outputs. */
    RECORD_RULES = 1,
    RECORD_ENTER,
    RECORD_LEAVE,
    RECORD_MESSAGE,
    /* Outputs. */
    RECORD_AIR = 16,
    RECORD_EVENT,
};

struct airspace_rules {
    uint8_t mode; /* enum room_mode */
    bool no_guessing;
    uint16_t patience; /* in seconds */
};

enum air_event {
    EVENT_ASSOCIATED = 1, /* with `other`; the value is the AID */
    EVENT_RELEASED,       /* from `other`; the value is an enum release_reason */
    EVENT_STALLED,        /* the group of `other` waited for it; the value is in milliseconds */
    EVENT_OUT_OF_RANGE,   /* of `other` */
    EVENT_IN_RANGE,       /* of `other` again */
    EVENT_REPLIES_LOST,   /* the value is how many */
    EVENT_WRONG_GUESS,    /* the value is how many */
};

struct record {
    uint8_t kind;
    uint8_t player; /* a seat's number; NOBODY for RULES */
    uint64_t wall;  /* microseconds on the room's steady clock; never less than the last record's */
    union {
        struct airspace_rules rules;
        struct {
            const char *name;
            bool spectator;
        } enter;
        struct envelope message; /* one that proto/play.h has a player send */
        struct {
            uint32_t timeline; /* from 1; a new one for each console and each jump of its clock */
            uint64_t time;     /* of the start of the preamble, in emulated microseconds */
            uint8_t channel, modulation;
            uint16_t size; /* with the FCS */
            const uint8_t *bytes;
        } air;
        struct {
            uint8_t kind; /* enum air_event */
            uint8_t other;
            uint32_t value;
        } event;
    };
};

#endif
