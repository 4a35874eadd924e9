#include "tests/support/fake_server.h"

#include "proto/play.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

void fake_start(struct fake_server *fake, enum lobby_type request)
{
    struct session_request wanted = { .message.type = (uint8_t)request };
    assert_null(invite_parse("dsrelay://home:1/ROOM", &wanted.address));
    *fake = (struct fake_server){ .now = 1000ULL * ONE_SECOND };
    fake->client = client_new(&wanted, fake->now);
    assert_non_null(fake->client);
    fake->session = &fake->client->session;
}

void fake_stop(struct fake_server *fake)
{
    dsr_close(fake->client);
    link_free(&fake->stream);
}

struct lobby_message fake_next(struct fake_server *fake)
{
    size_t size;
    for (const uint8_t *bytes; (bytes = session_unsent(fake->session, &size));) {
        assert_true(link_feed(&fake->stream, bytes, size));
        session_mark_sent(fake->session, size);
    }
    struct lobby_message message = { 0 };
    struct envelope envelope;
    while (!message.type && link_read(&fake->stream, &envelope) == ENVELOPE_WHOLE) {
        fake->statuses += envelope.type == PLAY_STATUS;
        if (!is_play_type(envelope.type))
            assert_true(lobby_decode(&envelope, &message));
    }
    return message;
}

struct lobby_message fake_accept(struct fake_server *fake)
{
    assert_int_equal(fake->session->phase, SESSION_DIALING);
    link_free(&fake->stream);
    session_connected(fake->session, fake->now, (const uint8_t[IDENTITY_SIZE]){ 7 });
    struct lobby_message hello = fake_next(fake);
    assert_int_equal(hello.type, LOBBY_HELLO);
    assert_int_equal(hello.hello.identity[0], 7);
    return fake_next(fake);
}

void fake_send(struct fake_server *fake, const struct lobby_message *message)
{
    uint8_t bytes[MESSAGE_MAX];
    size_t size = lobby_encode(message, bytes);
    assert_int_not_equal(size, 0);
    /* A byte at a time, as the worst of connections would. */
    for (size_t i = 0; i < size; i++)
        session_receive(fake->session, fake->now, bytes + i, 1);
}

void fake_welcome(struct fake_server *fake)
{
    link_free(&fake->stream);
    fake_send(fake, LOBBY(LOBBY_WELCOME, .welcome = { PROTOCOL_VERSION, FAKE_SEAT, { 0, 42 } }));
    fake_send(fake, LOBBY(LOBBY_ROOM,
                          .room = { "ROOM", .settings.patience = FAKE_PATIENCE_S, .players = 2 }));
    fake_send(fake, LOBBY(LOBBY_PLAYER, .player = { 0, "Ann", .owner = true, .connected = true }));
    assert_int_not_equal(dsr_get_state(fake->client), DSR_JOINED);
    fake_send(fake, LOBBY(LOBBY_PLAYER, .player = { FAKE_SEAT, "Me", .connected = true }));
    assert_int_equal(dsr_get_state(fake->client), DSR_JOINED);
}

void fake_join(struct fake_server *fake)
{
    fake_start(fake, LOBBY_JOIN);
    assert_string_equal(fake_accept(fake).join.code, "ROOM");
    fake_welcome(fake);
    dsr_event event = { .size = sizeof event };
    assert_int_equal(dsr_next_event(fake->client, &event), 1);
    assert_int_equal(event.type, DSR_EVENT_JOINED);
}

void fake_wait(struct fake_server *fake, uint64_t span)
{
    uint64_t end = fake->now + span;
    for (uint64_t deadline; (deadline = session_deadline(fake->session)) <= end;) {
        fake->now = deadline > fake->now ? deadline : fake->now;
        session_tick(fake->session, fake->now);
    }
    fake->now = end;
}

void fake_cut(struct fake_server *fake)
{
    session_disconnected(fake->session, fake->now, DSR_ERROR_NETWORK, "cut");
}
