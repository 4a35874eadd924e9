/*
 * libdsrelay: Nintendo DS local wireless between emulators, through a dsrelayd server.
 *
 * An emulator with a Wi-Fi chip of its own attaches by frames; one without attaches by bus. Both
 * use a dsr_client for the connection.
 *
 * The library has no threads and no event loop. It never prints, exits or raises SIGPIPE. Use a
 * client, and the bus attached to it, from one thread at a time. Only dsr_wait() blocks, and the
 * look-up of a host name: once as a client is made, and again if the server redirects it.
 *
 * Structs grow at the end. Zero one and set its `size` before passing it, for input or output; zero
 * means the default. Strings are UTF-8, and copied. Those that the library returns hold no control
 * characters, and last until the next call on the same client. Enums may gain values.
 */
#ifndef DSRELAY_H
#define DSRELAY_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(DSR_BUILDING_DLL)
#define DSR_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define DSR_API __attribute__((visibility("default")))
#else
#define DSR_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define DSR_NEVER UINT64_MAX /* in place of an emulated time */
#define DSR_NOBODY 255       /* in place of a player's number */
#define DSR_SEATS 64         /* players' and spectators' numbers are below this */

/* Functions that return int give one of these on failure. */
enum dsr_error {
    DSR_OK = 0,
    DSR_ERROR_ARGUMENT = -1,
    DSR_ERROR_MEMORY = -2,
    DSR_ERROR_STATE = -3,   /* the call does not fit what the client is doing */
    DSR_ERROR_ADDRESS = -4, /* not a server's address, or not an invite */
    DSR_ERROR_NETWORK = -5,
    DSR_ERROR_TIMEOUT = -6,
    DSR_ERROR_CERTIFICATE = -7,
    DSR_ERROR_PROTOCOL = -8,
    DSR_ERROR_IDENTITY = -9, /* the identity file cannot be read or made */
    DSR_ERROR_FORMAT = -10,  /* a saved chip is damaged, or from a later version */
    /* The server's refusals. */
    DSR_ERROR_VERSION = -20,
    DSR_ERROR_NO_SUCH_ROOM = -21,
    DSR_ERROR_FULL = -22,
    DSR_ERROR_PASSWORD = -23,
    DSR_ERROR_LOCKED = -24,
    DSR_ERROR_BANNED = -25,
    DSR_ERROR_KICKED = -26,
    DSR_ERROR_ROOM_CLOSED = -27,
    DSR_ERROR_CREATE_KEY = -28,
    DSR_ERROR_LIMIT = -29,
    DSR_ERROR_NOT_ALLOWED = -30,
    DSR_ERROR_NOT_FOUND = -31,
    DSR_ERROR_UNAVAILABLE = -32
};

DSR_API const char *dsr_version(void);
DSR_API const char *dsr_strerror(int error);

/* ---- Connecting ---- */

typedef struct dsr_client dsr_client;

enum dsr_option_flags {
    DSR_SPECTATOR = 1, /* hears all of the air, and neither transmits nor stalls it */
    DSR_ANONYMOUS = 2  /* a new identity that is not stored */
};

typedef struct dsr_options {
    uint32_t size;
    uint32_t flags;
    const char *address;  /* dsrelay://HOST:PORT#PIN, or an invite: dsrelay://HOST:PORT/CODE#PIN */
    const char *name;     /* the player's, at most 96 bytes; by default "Player" */
    const char *password; /* at most 256 bytes */
    const char *identity_file; /* by default in the user's configuration folder */
    uint64_t timeout_ms;       /* for the server's first answer; by default 10,000 */
} dsr_options;

enum dsr_mode { DSR_MODE_EXACT, DSR_MODE_FAST };

enum dsr_room_flags {
    DSR_ROOM_PUBLIC = 1,
    DSR_ROOM_UNRECORDED = 2,
    DSR_ROOM_NO_GUESSING = 4, /* see DSR_BUS_NO_GUESSING */
    DSR_ROOM_LOCKED = 8,
    DSR_ROOM_HAS_PASSWORD = 16 /* only reported */
};

typedef struct dsr_room_options {
    uint32_t size;
    uint32_t flags;
    const char *name;
    const char *key; /* where the operator requires one for making rooms */
    uint32_t mode;
    uint32_t player_limit; /* by default 32, the most */
    uint64_t patience_s;   /* how long a group waits for a silent player; by default 30 */
} dsr_room_options;

/*
 * Each of these starts a request. Unless memory is out, *out is a client even on failure, for
 * dsr_error_text() and dsr_close().
 */

/* Takes a seat in the invite's room, and keeps it or takes another if the connection breaks. */
DSR_API int dsr_join(dsr_client **out, const dsr_options *options);
/* Makes a room with options->password. Gives DSR_EVENT_CREATED. `room` may be NULL. */
DSR_API int dsr_create_room(dsr_client **out, const dsr_options *options,
                            const dsr_room_options *room);
/* Gives DSR_EVENT_LISTED for each public room. */
DSR_API int dsr_list_rooms(dsr_client **out, const dsr_options *options);
/* Gives up the seat, and detaches a bus. NULL is allowed. */
DSR_API void dsr_close(dsr_client *client);

enum dsr_state {
    DSR_CONNECTING,
    DSR_JOINED,
    DSR_RECONNECTING,
    DSR_DONE, /* a request other than dsr_join() has its whole answer */
    DSR_FAILED
};

DSR_API enum dsr_state dsr_get_state(const dsr_client *client);
/* A sentence for the user on why the client failed or is reconnecting. */
DSR_API const char *dsr_error_text(const dsr_client *client);

/* Sends and receives what it can. Call it, or dsr_wait(), at least once a video frame, and while
 * paused too. Returns the error once the client has failed. */
DSR_API int dsr_poll(dsr_client *client);
/* Waits until something arrives, for at most `timeout_ms` (-1 for no limit), and polls. It may
 * return sooner, and does so at once for a client that is done or has failed. */
DSR_API int dsr_wait(dsr_client *client, int timeout_ms);

/* For the caller's own loop: call dsr_poll() when this is ready or the time is up. Ask again before
 * each wait, since the socket changes when the client reconnects. */
typedef struct dsr_interest {
    uint32_t size;
    uint32_t wants_write; /* besides reading */
    int64_t descriptor;   /* a socket, or -1 */
    int64_t timeout_ms;   /* -1 for none */
} dsr_interest;

DSR_API int dsr_get_interest(const dsr_client *client, dsr_interest *out);

/* ---- The room and its people ---- */

typedef struct dsr_room {
    uint32_t size;
    uint32_t flags;
    const char *invite;
    const char *code;
    const char *name;
    const char *game; /* read from the beacons on the air; may be empty */
    uint32_t mode;
    uint32_t player_limit;
    uint32_t players;
    uint32_t spectators;
    uint64_t patience_s;
} dsr_room;

enum dsr_role {
    DSR_ROLE_RADIO_OFF,
    DSR_ROLE_ALONE,  /* its radio is on */
    DSR_ROLE_PARENT, /* it sends beacons, or has children */
    DSR_ROLE_CHILD,
    DSR_ROLE_SPECTATOR
};

enum dsr_player_flags {
    DSR_PLAYER_OWNER = 1,
    DSR_PLAYER_PAUSED = 2,
    DSR_PLAYER_DISCONNECTED = 4,
    DSR_PLAYER_OUT_OF_RANGE = 8,
    DSR_PLAYER_TRANSLATED = 16 /* another console had its MAC address first */
};

typedef struct dsr_player {
    uint32_t size;
    uint32_t flags;
    const char *name;
    uint32_t role;
    uint32_t channel;       /* 0 when not known */
    uint32_t parent;        /* of a child */
    uint32_t aid;           /* of a child */
    uint32_t waiting_for;   /* who has stalled its group for a noticeable time, or DSR_NOBODY */
    uint32_t slack;         /* how many exchanges late a child's replies are */
    uint32_t round_trip_us; /* to the server */
    uint32_t speed;         /* in thousandths of full speed */
} dsr_player;

/* The room joined, or the one of the last DSR_EVENT_LISTED. */
DSR_API int dsr_get_room(const dsr_client *client, dsr_room *out);
/* One of that room's seats. DSR_ERROR_NOT_FOUND for an empty one. */
DSR_API int dsr_get_player(const dsr_client *client, unsigned number, dsr_player *out);
/* This client's number, or DSR_NOBODY. */
DSR_API unsigned dsr_own_number(const dsr_client *client);

enum dsr_event_type {
    DSR_EVENT_CREATED = 1, /* `text` is the invite */
    DSR_EVENT_LISTED,
    DSR_EVENT_JOINED, /* this client has a new seat, and the room and its players are known */
    DSR_EVENT_ROOM_CHANGED,
    DSR_EVENT_PLAYER_JOINED,
    DSR_EVENT_PLAYER_LEFT,
    DSR_EVENT_OWNER_CHANGED,
    DSR_EVENT_CHAT,
    DSR_EVENT_DENIED /* a line of chat or an owner's command; `text` says why */
};

typedef struct dsr_event {
    uint32_t size;
    uint32_t type;
    uint32_t player; /* or DSR_NOBODY */
    int32_t error;
    const char *name; /* the player's */
    const char *text;
} dsr_event;

/* 1 with an event, or 0. A caller may ignore events: in a room only the newest 256 are kept. */
DSR_API int dsr_next_event(dsr_client *client, dsr_event *out);

/* At most 512 bytes. It comes back as a DSR_EVENT_CHAT, like the others' lines. */
DSR_API int dsr_chat(dsr_client *client, const char *text);
/* For the room's owner. */
DSR_API int dsr_kick(dsr_client *client, unsigned player);
DSR_API int dsr_ban(dsr_client *client, unsigned player);
DSR_API int dsr_lock(dsr_client *client, int locked);
DSR_API int dsr_set_mode(dsr_client *client, enum dsr_mode mode);

/* ---- Time, for both ways to attach. Emulated times are microseconds on the emulator's clock. ----
 */

/* How far the emulator may run before it has to wait for the network; DSR_NEVER for no limit. */
DSR_API uint64_t dsr_horizon(dsr_client *client);
/* Tells the others why they are waiting. */
DSR_API void dsr_set_paused(dsr_client *client, int paused);

typedef struct dsr_stats {
    uint32_t size;
    uint32_t round_trip_us; /* to the server */
    uint32_t speed;         /* over the last second, in thousandths of full speed */
    uint32_t slack;         /* how many exchanges late its replies, or its latest child's, are */
    uint32_t waiting_for;   /* a player's number, or DSR_NOBODY */
    uint32_t parent;        /* the player whose clock it follows, or DSR_NOBODY */
    uint32_t aid;           /* 0 unless it follows one */
    uint32_t children;      /* their AIDs, as bits */
    uint64_t exchanges;
    uint64_t failed_slots;
    uint64_t lost_replies;   /* never taken, or still queued when their association ended */
    uint64_t wrong_guesses;  /* see DSR_BUS_NO_GUESSING */
    uint64_t dropped_frames; /* for want of room in a queue, while the emulator took none */
} dsr_stats;

DSR_API int dsr_get_stats(dsr_client *client, dsr_stats *out);

/* ---- Attaching by frames ---- */

#define DSR_HEADER_SIZE 12

enum dsr_frame_kind { DSR_PLAIN, DSR_CMD, DSR_REPLY, DSR_ACK };

enum dsr_frame_flags {
    DSR_FRAME_LONG_PREAMBLE = 1, /* at 2 Mbit/s; 1 Mbit/s has no other */
    /* Only on receiving: */
    DSR_FRAME_TIMED = 2, /* from the group that this console follows, at its true spacing */
    DSR_FRAME_POLLED = 4 /* a CMD that must be answered before anything more comes */
};

typedef struct dsr_frame {
    uint32_t size;
    uint32_t flags;
    uint64_t time; /* of the start of the preamble */
    /* The chip's 12-byte TX header, then the 802.11 frame without its FCS. Of the header only the
     * rate (byte 8) is read; a received one has the rate and the length (bytes 10-11, with FCS). */
    const uint8_t *bytes;
    size_t length;
    uint32_t channel; /* 1 to 14 */
    /* Only on receiving: */
    uint32_t kind;
    uint32_t player; /* who sent it */
    uint32_t aid;    /* of a REPLY to this console's CMD */
} dsr_frame;

enum dsr_radio {
    DSR_RADIO_OFF, /* as a client starts; ends any association */
    DSR_RADIO_ON,
    DSR_RADIO_ASLEEP /* frames other than beacons and exchanges wait until it is on */
};

DSR_API int dsr_set_radio(dsr_client *client, enum dsr_radio radio);
/* Says that the emulator has run to `time`. Call it once a video frame or more, where you can,
 * and after a reset or a load. */
DSR_API void dsr_report_time(dsr_client *client, uint64_t time);

/*
 * Transmits a frame of any kind, and switches the radio on. A REPLY answers the CMD that polled
 * this console: send it as that CMD ends, when the chip latches it. ACKs of both sorts are taken
 * and dropped, since the server's chip makes its own.
 */
DSR_API int dsr_send(dsr_client *client, const dsr_frame *frame);

enum dsr_answer_kind {
    DSR_NOTHING_ARMED, /* the chip sent an empty reply */
    DSR_NOT_HEARD      /* the slot fails; in a `fast` room the CMD comes again instead */
};

/* Answers a DSR_FRAME_POLLED without a REPLY. */
DSR_API int dsr_answer(dsr_client *client, enum dsr_answer_kind answer);

/* After sending a CMD: 0 while replies are outstanding, then 1 with the AIDs that failed, as bits.
 * The replies are then the next frames of dsr_receive(), each stamped in its slot. */
DSR_API int dsr_collect(dsr_client *client, uint16_t *failed);

/* When the next frame starts, or DSR_NEVER. Ask again after each call that sends or polls. */
DSR_API uint64_t dsr_next_frame_time(dsr_client *client);
/* 1 with the next frame if it starts by `until`, or 0. Its bytes last until the next call of this.
 */
DSR_API int dsr_receive(dsr_client *client, uint64_t until, dsr_frame *out);

/* ---- Attaching by bus ---- */

typedef struct dsr_bus dsr_bus;

enum dsr_bus_flags {
    DSR_BUS_LITE = 1, /* the DS Lite's chip */
    /* In an `exact` room a REPLY goes to the server when it is armed, once the console has shown
     * that it leaves armed replies alone. That nearly doubles the speed, and can get one exchange
     * of an association wrong. This forbids it. */
    DSR_BUS_NO_GUESSING = 2
};

typedef struct dsr_bus_options {
    uint32_t size;
    uint32_t flags;
    /* The first 512 bytes or more of the console's firmware, for its RF type and channel table. */
    const uint8_t *firmware;
    size_t firmware_size;
    /* Raises the ARM7's Wi-Fi interrupt (IF bit 24). It may read and write the bus. */
    void (*interrupt)(void *context);
    void *context;
} dsr_bus_options;

/* A chip that has just been powered, at time 0. It works without a client, alone on the air. */
DSR_API int dsr_bus_open(dsr_bus **out, const dsr_bus_options *options);
DSR_API void dsr_bus_close(dsr_bus *bus);
/* Carries its frames through `client` from now on, in place of the frames functions; NULL for none.
 */
DSR_API int dsr_bus_attach(dsr_bus *bus, dsr_client *client);
/* As when the console is reset. Its time is 0 again. */
DSR_API void dsr_bus_reset(dsr_bus *bus);

/* The ARM7's accesses from 4800000h up, of 1, 2 or 4 bytes, at dsr_bus_time(). They never wait. */
DSR_API uint32_t dsr_bus_read(dsr_bus *bus, uint32_t address, unsigned width);
DSR_API void dsr_bus_write(dsr_bus *bus, uint32_t address, unsigned width, uint32_t value);

/* Runs the chip up to `time` and returns how far it got. If that is less, the console must not
 * run on: dsr_wait(), and call this again. */
DSR_API uint64_t dsr_bus_advance(dsr_bus *bus, uint64_t time);
DSR_API uint64_t dsr_bus_time(const dsr_bus *bus);
/* When to advance it next, for an event or to wait for the network; or DSR_NEVER. Ask again after
 * an access, an advance or a poll. */
DSR_API uint64_t dsr_bus_next_event(dsr_bus *bus);

/* Returns the size of the chip's state, and writes it if it fits. */
DSR_API size_t dsr_bus_save(const dsr_bus *bus, void *out, size_t capacity);
/* Its time becomes the saved one. To the others it is like leaving range. */
DSR_API int dsr_bus_load(dsr_bus *bus, const void *state, size_t size);

/* ---- Recordings ---- */

/* Those who took part may do the first four, and so may anyone with a token, but for a ticket. The
 * rest are for the recording's owner. */
enum dsr_recording_action {
    DSR_RECORDING_LIST,   /* read the answer with dsr_next_recording() */
    DSR_RECORDING_FETCH,  /* with dsr_next_recorded_frame() */
    DSR_RECORDING_EXPORT, /* with dsr_next_export_bytes() */
    DSR_RECORDING_TICKET, /* with dsr_next_recording(); its token and link last an hour */
    DSR_RECORDING_SHARE,  /* likewise, but they last until it is unshared */
    DSR_RECORDING_UNSHARE,
    DSR_RECORDING_DELETE
};

typedef struct dsr_recording_request {
    uint32_t size;
    uint32_t action;
    const char *recording; /* its ID in decimal, a token or a link; NULL to list them all */
    uint64_t from_us;      /* the part to fetch, in real time since its start */
    uint64_t length_us;    /* by default to its end */
} dsr_recording_request;

/* Starts a request, like dsr_list_rooms(). The answer may be long, so take what has come after each
 * poll. The state is DSR_DONE once all of it has come. */
DSR_API int dsr_request_recording(dsr_client **out, const dsr_options *options,
                                  const dsr_recording_request *request);

enum dsr_recording_flags {
    DSR_RECORDING_OWNED = 1,
    DSR_RECORDING_SHARED = 2,
    DSR_RECORDING_IMPORTED = 4
};

typedef struct dsr_recording {
    uint32_t size;
    uint32_t flags;
    uint64_t id;
    uint64_t started_us; /* since 1970 */
    uint64_t duration_us;
    uint64_t frames;
    uint64_t exchanges;
    const char *state; /* "recording", "complete", or why it was cut short */
    const char *room_code;
    const char *name;
    const char *players; /* for display */
    const char *token;   /* empty unless it was asked for */
    const char *link;    /* to the server's web page; empty too if you can reach none */
} dsr_recording;

/* Each of these gives 1 with the next part of the answer, or 0. */
DSR_API int dsr_next_recording(dsr_client *client, dsr_recording *out);
/* A frame as dsr_receive() gives them, but its channel may be 0. Its time is emulated time on
 * `timeline`, and `at_us` is real time since the recording's start. Those two may be NULL. */
DSR_API int dsr_next_recorded_frame(dsr_client *client, dsr_frame *out, uint32_t *timeline,
                                    uint64_t *at_us);
/* A piece of a pcapng file. */
DSR_API int dsr_next_export_bytes(dsr_client *client, const uint8_t **bytes, size_t *size);

#ifdef __cplusplus
}
#endif

#endif
