"""Whatever a server sends, the program says what went wrong, and prints nothing raw."""

import os
import random
import signal
import socket
import struct

import pytest

from mock_server import (BYE, CHAT, CREATED, DONE, JOIN, LISTING, PLAYER, PONG, REDIRECT, REFUSE,
                         SEATED, WELCOME, message, player, room, text)

MALFORMED = "malformed or unexpected message"


@pytest.mark.parametrize("answer, said", [
    (b"HTTP/1.1 400 Bad Request\r\n\r\n", MALFORMED),
    (message(CREATED, text("AB"), text("")), MALFORMED),
    (message(WELCOME, b"\2\0\0", bytes(32)), MALFORMED),
    (message(WELCOME, b"\1\0\x40", bytes(32)), MALFORMED),
    (message(REFUSE, b"\4", text("\x1b]0;owned\7")), MALFORMED),
    (message(REFUSE, b"\1", text("")), "another version of the protocol"),
    (message(REFUSE, b"\xee", text("words from a later version")), "words from a later version"),
    (message(REDIRECT, text("https://localhost")), "redirected to a malformed address"),
    (SEATED + message(CHAT, b"\0", text("\x1b[2J")), MALFORMED),
    (SEATED + message(PLAYER, b"\1", text("n" * 97), bytes(18)), MALFORMED),
    (SEATED + message(PONG, struct.pack("<Q", 2 ** 63)), MALFORMED),
    (SEATED + message(0x30, bytes(16), text(bytes(3000))), MALFORMED),
    (SEATED + SEATED, MALFORMED),
], ids=lambda value: "" if isinstance(value, bytes) else value[:9])
def test_bad_answers(dsrelay, mock_server, answer, said):
    run = dsrelay.run("watch", mock_server(answer).invite, status=1)
    assert said in run.stderr
    assert "\x1b" not in run.stdout + run.stderr


def test_noise_after_the_welcome(dsrelay, mock_server):
    server = mock_server(b"")
    for seed in range(20):
        dice = random.Random(seed)
        kinds = [*range(0x11, 0x19), *range(0x30, 0x38)]
        noise = [message(dice.choice(kinds), bytes(dice.choices([0, 0, 0, 1, 255], k=80)))
                 for _ in range(50)]
        server.answer = SEATED + b"".join(noise) + message(0x7f)
        assert MALFORMED in dsrelay.fails("watch", server.invite), seed


@pytest.mark.parametrize("last_words, said", [
    (lambda connection: None, "the server closed the connection"),
    (lambda connection: connection.sendall(room(LISTING)), "the server closed the connection"),
    (lambda connection: os.write(connection.fileno(), b"\x17\3\3\0\x20" + bytes(32)), "bad record"),
], ids=["nothing", "half a list", "a forged record"])
def test_broken_connections(dsrelay, mock_server, last_words, said):
    run = dsrelay.run("rooms", mock_server(last_words).address, status=1)
    assert said in run.stderr
    assert run.stdout == ""


def test_nothing_listening_and_not_tls(dsrelay):
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        address = f"dsrelay://127.0.0.1:{listener.getsockname()[1]}"
        assert "cannot connect to 127.0.0.1 port" in dsrelay.fails("rooms", address)
        listener.listen()
        lister = dsrelay.start("rooms", address)
        with listener.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
            assert "not a dsrelay server" in lister.finish(1).stderr


def test_names_stay_text(dsrelay, mock_server):
    name = '"%s%n<\\'
    server = mock_server(room(LISTING, name=name) + player(5, name) + message(0xc0) + message(DONE))
    [listed] = dsrelay.run("rooms", server.address, "--json").json()
    assert (listed["name"], listed["people"][0]["name"]) == (name, name)
    assert dsrelay.run("rooms", server.address).stdout.count(name) == 2


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGPIPE])
def test_leaving_says_goodbye(dsrelay, mock_server, how):
    server = mock_server(SEATED)
    dsrelay.watch(server.invite).stop(how)
    assert server.expect(BYE) == b""


def test_a_redirect_is_followed_and_its_pin_checked(dsrelay, mock_server, server, certificate):
    invite = server.create("--name", "Elsewhere")
    front = mock_server(message(REDIRECT, text(invite)))
    assert "Elsewhere" in dsrelay.watch(front.invite).stdout
    front.answer = message(REDIRECT, text(server.address))
    assert f":{server.port}/" in dsrelay.run("create", front.address).stdout
    front.answer = message(REDIRECT, text(f"{invite.split('#')[0]}#{certificate.pin}"))
    assert "does not match the pin" in dsrelay.fails("watch", front.invite)


def test_a_loop_of_redirects_ends(dsrelay, mock_server):
    server = mock_server(b"")
    server.answer = message(REDIRECT, text(server.address))
    assert "redirected too many times" in dsrelay.fails("watch", server.invite)
    assert [server.received.get()[0] for _ in range(server.received.qsize())].count(JOIN) == 5
