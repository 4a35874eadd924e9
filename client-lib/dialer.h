/* Opens a TCP connection to whichever of a host's addresses answers first (RFC 8305). */
#ifndef CLIENT_LIB_DIALER_H
#define CLIENT_LIB_DIALER_H

#include "client-lib/error.h"
#include "client-lib/platform.h"
#include "proto/invite.h"

/* All zeros is none. */
struct host {
    char name[HOST_CAPACITY];
    uint16_t port;
    struct endpoint endpoints[ENDPOINTS_MAX];
    size_t count;
};

/* Blocks, unless `host` is that server's already. */
bool host_look_up(struct host *host, const struct invite *server, struct failure *failure);

/* All zeros is idle. To start, set `host`. */
struct dialer {
    const struct host *host;
    size_t tried, pending;
    platform_socket sockets[ENDPOINTS_MAX]; /* the pending ones, oldest first */
    uint64_t next_try_at;
    struct problem problem;
};

/* A connected socket, WOULD_BLOCK or SOCKET_FAILED. After the first and the last it is idle. */
platform_socket dialer_step(struct dialer *dialer, uint64_t now, struct failure *failure);
/* The socket to watch for writing, and when to step even if that is not ready. */
platform_socket dialer_socket(const struct dialer *dialer);
uint64_t dialer_deadline(const struct dialer *dialer, uint64_t now);
void dialer_stop(struct dialer *dialer);

#endif
