"""Each limit gives a clear refusal, and the players already in a room notice nothing."""

import resource
import ssl

import pytest

from raw_client import (Connection, Reason, Type, create, dial, encode, eventually, frame,
                        hello, join, list_rooms, refusal, request, resume, succeeds, tls_context)

OTHER = "127.0.0.2"


def read_to_end(connection):
    data = b""
    try:
        while more := connection.recv(4096):
            data += more
    except ConnectionResetError:
        pass
    return data


def test_connections_in_all(start_server):
    server = start_server("--max-connections", "3")
    code = create(server)
    seats = [eventually(lambda: succeeds(join, server, code)) for _ in range(3)]
    refused = refusal(join, server, code, source=OTHER)
    assert refused.reason == Reason.LIMIT and "server has too many connections" in refused.text
    seats.pop().leave()
    eventually(lambda: succeeds(join, server, code))
    seats[0].ping()


def test_connections_from_one_address(start_server):
    server = start_server("--max-connections-per-address", "2")
    code = create(server, source="127.0.0.3")
    seats = [join(server, code) for _ in range(2)]
    refused = refusal(join, server, code)
    assert refused.reason == Reason.LIMIT and "your address" in refused.text
    idle = [dial(server) for _ in range(30)]
    assert read_to_end(idle[-1]) == b""
    join(server, code, source=OTHER).ping()
    seats[0].ping()


def test_hundreds_of_players_from_loopback_are_within_the_defaults(server):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    codes = [create(server) for _ in range(140)]
    seats = [join(server, code) for code in codes for _ in range(2)]
    for seat in seats:
        seat.ping()


def test_time_to_shake_hands_and_ask(start_server):
    server = start_server("--handshake-timeout", "2")
    seat = join(server, create(server))
    mute, halting, slow = dial(server), dial(server), Connection(server)
    halting.sendall(b"\x16\x03\x01\x02\x00\x01")
    slow.socket.sendall(hello() + encode(Type.JOIN)[:4])
    refused = slow.ending()
    assert refused.reason == Reason.LIMIT and "too long" in refused.text
    assert read_to_end(mute) == read_to_end(halting) == b""
    seat.ping()


def test_only_tls_1_3_is_spoken(server):
    assert Connection(server).socket.version() == "TLSv1.3"
    context = tls_context()
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    with pytest.raises(ssl.SSLError, match="PROTOCOL_VERSION"):
        context.wrap_socket(dial(server))
    plain = dial(server)
    plain.sendall(hello() + encode(Type.LIST))
    assert frame(Type.DONE) not in read_to_end(plain)


@pytest.mark.parametrize("group, status", [
    ("X25519", 0), ("P-256", 0), ("P-521", 1), ("ffdhe8192", 1)])
def test_a_stranger_cannot_choose_a_costly_key_exchange(server, processes, group, status):
    processes.run("openssl", "s_client", "-connect", f"127.0.0.1:{server.port}", "-groups", group,
                  status=status)


@pytest.mark.parametrize("message, words", [
    (b"\x01\x10\x80", "4096"), (frame(0x20, b"?"), "0x20"), (frame(0x30), "0x30"),
    (encode(Type.PING, received=1 << 40), "0x10"), (encode(Type.CHAT, text="a\nb"), "0x16"),
    (encode(Type.ROOM), "0x13"), (frame(0x7f), "0x7f"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_bad_message_costs_only_its_sender_a_seat(server, message, words):
    code = create(server)
    ann, bob = join(server, code), join(server, code, "bob")
    bob.socket.sendall(message)
    refused = bob.ending()
    assert refused.reason == Reason.MALFORMED and words in refused.text
    ann.expect(Type.PLAYER_LEFT, number=bob.number)


def test_message_rate(start_server):
    server = start_server("--max-message-rate", "100")
    code = create(server)
    ann, bob = join(server, code), join(server, code, "bob")
    ann.socket.sendall(frame(0x80) * 400)
    bob.socket.sendall(frame(0x80) * 20000)
    refused = bob.ending()
    assert refused.reason == Reason.LIMIT and "messages a second" in refused.text
    ann.ping()


def test_a_reader_that_stops_is_dropped_and_learns_why(start_server):
    server = start_server("--max-queued", "16")
    code = create(server)
    ann, stuck = join(server, code), join(server, code, "bob")
    for _ in range(40):
        ann.send(Type.CHAT, text="x" * 512)
        ann.ping()
    assert refusal(resume, stuck).reason == Reason.SEAT_GONE
    refused = stuck.ending()
    assert refused.reason == Reason.LIMIT and "behind" in refused.text


def test_a_reader_that_pauses_with_full_sockets_loses_nothing(server):
    code = create(server)
    slow = Connection(server, receive_buffer=2048)
    slow.socket.sendall(hello("bob") + encode(Type.JOIN, code=code))
    slow.expect(Type.WELCOME)
    lines = []
    for _ in range(24):
        talker = join(server, code)
        for _ in range(60):
            lines.append(f"{len(lines):512}")
            talker.send(Type.CHAT, text=lines[-1])
        talker.leave()
    assert [slow.expect(Type.CHAT).text for _ in lines] == lines


@pytest.mark.parametrize("flag, words, way_round", [
    ("--max-rooms-per-creator", "you have made", {"person": "bob"}),
    ("--max-rooms-per-address", "your address", {"source": OTHER}),
    ("--max-rooms", "server has too many", None),
])
def test_numbers_of_rooms(start_server, flag, words, way_round):
    server = start_server(flag, "2")
    at_once = [request(server, Type.CREATE, password="x") for _ in range(4)]
    made = [answer for each in at_once if (answer := succeeds(each.expect, Type.CREATED))]
    assert len(made) == 2
    refused = refusal(create, server)
    assert refused.reason == Reason.LIMIT and words in refused.text
    if way_round:
        create(server, **way_round)
    server.command("close", made[0].code)
    create(server)


@pytest.mark.parametrize("secret", ["code", "password", "key"])
def test_guessing(start_server, secret):
    server = start_server("--max-guesses", "2", "--create-key", "k")
    private, public = create(server, key="k", password="p"), create(server, key="k", public=True)
    seat = join(server, private, password="p")
    guess, wrong = {
        "code": (lambda: join(server, "QQQQQQQQ"), Reason.NO_SUCH_ROOM),
        "password": (lambda: join(server, private, password="q"), Reason.PASSWORD),
        "key": (lambda: create(server, key="j"), Reason.CREATE_KEY),
    }[secret]
    assert [refusal(guess).reason for _ in range(3)] == [wrong, wrong, Reason.LIMIT]

    # Now a right guess must look like a wrong one.
    assert refusal(join, server, private, password="p").reason == Reason.LIMIT
    assert refusal(create, server, key="k").reason == Reason.LIMIT
    assert refusal(request(server, Type.RESUME, code=private, token=bytes(32)).expect,
                   Type.RESUMED).reason == Reason.LIMIT
    resume(seat).ping()
    join(server, public)
    join(server, private, password="p", source=OTHER)


def test_right_passwords_from_one_home_are_not_guesses(start_server):
    server = start_server("--max-guesses", "2")
    code = create(server, password="p", public=True)
    at_once = [request(server, Type.JOIN, code=code, password="p") for _ in range(6)]
    for each in at_once:
        each.expect(Type.WELCOME)
    assert list_rooms(server)[code].players == 6
