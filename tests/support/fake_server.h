/* The far end of a client that has no transport, played by hand in simulated time. */
#ifndef TESTS_SUPPORT_FAKE_SERVER_H
#define TESTS_SUPPORT_FAKE_SERVER_H

#include "client-lib/client.h"

enum { FAKE_SEAT = 3, FAKE_PATIENCE_S = 5, MILLISECOND = 1000, ONE_SECOND = 1000000 };

struct fake_server {
    dsr_client *client;
    struct session *session;
    uint64_t now;
    struct link stream; /* what the client has sent */
    unsigned statuses;  /* those skipped so far */
};

#define LOBBY(...) (&(struct lobby_message){ __VA_ARGS__ })

/* A client with that request for dsrelay://home:1/ROOM. End it with fake_stop(). */
void fake_start(struct fake_server *fake, enum lobby_type request);
void fake_stop(struct fake_server *fake);

/* Opens the wanted connection, and returns the request that follows HELLO. */
struct lobby_message fake_accept(struct fake_server *fake);
void fake_send(struct fake_server *fake, const struct lobby_message *message);
/* The client's next lobby message; of type 0 if there is none. */
struct lobby_message fake_next(struct fake_server *fake);
/* Seats the client beside player 0, the owner, and starts the count of its link's bytes. */
void fake_welcome(struct fake_server *fake);
/* All of the above, up to and with the taking of DSR_EVENT_JOINED. */
void fake_join(struct fake_server *fake);

/* Lets time pass, and ticks at each deadline. */
void fake_wait(struct fake_server *fake, uint64_t span);
void fake_cut(struct fake_server *fake);

#endif
