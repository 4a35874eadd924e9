#include "client-lib/transport.h"

#include "client-lib/dialer.h"
#include "client-lib/tls.h"

#include <openssl/crypto.h>
#include <openssl/err.h>
#include <stdlib.h>

enum {
    RECORD_SIZE = 16384,
    RECORDS_PER_POLL = 256, /* so that a flood cannot keep the caller from its own work */
};

enum stage { STAGE_CLOSED, STAGE_DIALING, STAGE_HANDSHAKE, STAGE_OPEN };

struct transport {
    struct session *session;
    struct identity identity;
    /* Kept, so that reconnecting never waits for a name server. */
    struct host home, redirected;
    struct dialer dialer;
    struct tls *tls;
    enum stage stage;
    uint32_t connection; /* the session's, as last seen */
    bool input_left;
};

struct transport *transport_new(struct session *session, const struct identity *identity,
                                struct failure *failure)
{
    struct problem problem;
    if (!platform_start_network(&problem)) {
        failure_set(failure, DSR_ERROR_NETWORK, "cannot use the network: %s", problem.text);
        return NULL;
    }
    struct transport *transport = calloc(1, sizeof *transport);
    if (transport)
        transport->tls = tls_new();
    if (!transport || !transport->tls) {
        free(transport);
        platform_stop_network();
        failure_set(failure, DSR_ERROR_MEMORY, "OpenSSL cannot be set up, or memory is out");
        return NULL;
    }
    transport->session = session;
    transport->identity = *identity;
    return transport;
}

void transport_free(struct transport *transport)
{
    if (!transport)
        return;
    dialer_stop(&transport->dialer);
    tls_free(transport->tls);
    platform_stop_network();
    OPENSSL_cleanse(&transport->identity, sizeof transport->identity);
    free(transport);
}

static bool is_wanted(const struct transport *transport)
{
    return transport->connection == transport->session->connection;
}

/* Each step returns false when the connection has failed. */

static bool start_dialing(struct transport *transport, struct failure *failure)
{
    const struct session *session = transport->session;
    const struct invite *home = &session->request.address, *server = &session->server;
    bool at_home = server->port == home->port && strcmp(server->host, home->host) == 0;
    struct host *host = at_home ? &transport->home : &transport->redirected;
    if (!host_look_up(host, server, failure))
        return false;
    transport->dialer.host = host;
    transport->stage = STAGE_DIALING;
    return true;
}

static bool dial(struct transport *transport, uint64_t now, struct failure *failure)
{
    platform_socket socket = dialer_step(&transport->dialer, now, failure);
    if (socket == WOULD_BLOCK || socket == SOCKET_FAILED)
        return socket == WOULD_BLOCK;
    transport->stage = STAGE_HANDSHAKE;
    return tls_open(transport->tls, socket, &transport->session->server, failure);
}

static bool shake_hands(struct transport *transport, uint64_t now, struct failure *failure)
{
    int result = tls_handshake(transport->tls, failure);
    if (result != 0)
        return result == WOULD_BLOCK;
    uint8_t identity[IDENTITY_SIZE];
    if (!identity_for_server(&transport->identity, &transport->session->server, identity)) {
        ERR_clear_error();
        return failure_set(failure, DSR_ERROR_MEMORY, "%s", dsr_strerror(DSR_ERROR_MEMORY));
    }
    transport->stage = STAGE_OPEN;
    session_connected(transport->session, now, identity);
    return true;
}

static bool receive(struct transport *transport, uint64_t now, struct failure *failure)
{
    uint8_t bytes[RECORD_SIZE];
    transport->input_left = false;
    for (unsigned records = 0; records < RECORDS_PER_POLL && is_wanted(transport); records++) {
        int count = tls_read(transport->tls, bytes, sizeof bytes, failure);
        if (count < 0)
            return count == WOULD_BLOCK;
        session_receive(transport->session, now, bytes, (size_t)count);
    }
    transport->input_left = true;
    return true;
}

static void advance(struct transport *transport, uint64_t now)
{
    struct failure failure;
    bool alive = true;
    if (transport->stage == STAGE_DIALING)
        alive = dial(transport, now, &failure);
    if (alive && transport->stage == STAGE_HANDSHAKE)
        alive = shake_hands(transport, now, &failure);
    if (alive && transport->stage == STAGE_OPEN)
        alive = receive(transport, now, &failure);
    if (!alive)
        session_disconnected(transport->session, now, failure.error, failure.text);
}

static void follow_session(struct transport *transport, uint64_t now)
{
    while (!is_wanted(transport)) {
        dialer_stop(&transport->dialer);
        tls_close(transport->tls);
        transport->stage = STAGE_CLOSED;
        transport->input_left = false;
        transport->connection = transport->session->connection;
        if (!transport->connection)
            return;
        struct failure failure;
        if (start_dialing(transport, &failure))
            advance(transport, now);
        else
            session_disconnected(transport->session, now, failure.error, failure.text);
    }
}

void transport_flush(struct transport *transport)
{
    if (transport->stage != STAGE_OPEN || !is_wanted(transport))
        return;
    size_t size;
    for (const uint8_t *bytes; (bytes = session_unsent(transport->session, &size));) {
        size_t taken = tls_write(transport->tls, bytes, size);
        if (!taken)
            return;
        session_mark_sent(transport->session, taken);
    }
}

/* Input comes before the timers, so that none fires over an answer that is already here. */
static void step(struct transport *transport, uint64_t now, bool socket_ready)
{
    if (socket_ready)
        tls_expect_input(transport->tls);
    if (is_wanted(transport))
        advance(transport, now);
    session_tick(transport->session, now);
    follow_session(transport, now);
    transport_flush(transport);
}

void transport_poll(struct transport *transport)
{
    step(transport, platform_now(), true);
}

static dsr_interest interest_until(const struct transport *transport, uint64_t now, uint64_t end)
{
    dsr_interest interest = { .descriptor = tls_socket(transport->tls) };
    uint64_t deadline = transport->input_left ? now : session_deadline(transport->session);
    if (transport->stage == STAGE_DIALING) {
        uint64_t next = dialer_deadline(&transport->dialer, now);
        deadline = next < deadline ? next : deadline;
        interest.descriptor = dialer_socket(&transport->dialer);
        interest.wants_write = true;
    } else if (transport->stage != STAGE_CLOSED) {
        size_t unsent;
        interest.wants_write =
            tls_wants_write(transport->tls) || session_unsent(transport->session, &unsent);
    }
    deadline = end < deadline ? end : deadline;
    if (deadline == DSR_NEVER)
        interest.timeout_ms = -1;
    else if (deadline > now)
        interest.timeout_ms = (int64_t)((deadline - now + 999) / 1000);
    return interest;
}

dsr_interest transport_interest(const struct transport *transport)
{
    return interest_until(transport, platform_now(), DSR_NEVER);
}

void transport_wait(struct transport *transport, int timeout_ms)
{
    uint64_t now = platform_now();
    uint64_t end = timeout_ms < 0 ? DSR_NEVER : now + (uint64_t)timeout_ms * 1000;
    enum dsr_state state = session_state(transport->session);
    if (state == DSR_DONE || state == DSR_FAILED)
        return;
    transport_flush(transport);
    for (bool woken = false; !woken;) {
        dsr_interest interest = interest_until(transport, now, end);
        woken = transport->input_left ||
                platform_wait(interest.descriptor, interest.wants_write, (int)interest.timeout_ms);
        now = platform_now();
        step(transport, now, woken);
        woken |= now >= end || session_state(transport->session) != state;
    }
}
