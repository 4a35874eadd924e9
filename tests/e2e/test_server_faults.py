"""The server when the world around it goes wrong."""

import fcntl
import os
import resource
import shutil
import signal
import socket
import sqlite3
import ssl
import struct
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from harness import BUILD
from raw_client import (Connection, Reason, Type, create, dial, encode, eventually, hello, join,
                        list_rooms, refusal, request, succeeds, tls_context)


def open_database(server):
    return closing(sqlite3.connect(server.data / "dsrelay.db", isolation_level=None))


def serve_again(server, *prefix):
    """Returns why it would not."""
    return server.dsrelay.processes.run(
        *prefix, BUILD / "dsrelayd", "--data", server.data, "--http", "off",
        "--listen", "127.0.0.1:0", status=1).stderr


def sockets_of(server):
    folder = Path(f"/proc/{server.process.popen.pid}/fd")
    return sum(str(succeeds(os.readlink, path)).startswith("socket:") for path in folder.iterdir())


def test_two_servers_on_one_folder(server):
    seat = join(server, create(server))
    assert "another dsrelayd is already using" in serve_again(server)
    seat.ping()
    assert len(server.command("rooms", "--json").json()[0]["people"]) == 1


def test_a_port_in_use(server, processes, tmp_path):
    second = processes.run(BUILD / "dsrelayd", "--data", tmp_path / "other", "--http", "off",
                           "--listen", f"127.0.0.1:{server.port}", status=1)
    assert "another program is using that port" in second.stderr and not second.stdout


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


@pytest.mark.parametrize("spoil, words", [
    (lambda path: path.write_bytes(b"not a database " * 500), "is damaged"),
    (lambda path: os.truncate(path, 5000), "is damaged"),
    (lambda path: overwrite(path, 8192, b"\xff" * (path.stat().st_size - 8192)), "is damaged"),
    (lambda path: overwrite(path, 60, struct.pack(">I", 99)), "newer version"),
    (lambda path: overwrite(path, 68, b"GPKG"), "other program's"),
], ids=["garbage", "cut short", "pages", "newer", "foreign"])
def test_a_database_that_cannot_be_used_is_named_and_left_alone(server, spoil, words):
    create(server)
    server.stop()
    path = server.data / "dsrelay.db"
    spoil(path)
    before = path.read_bytes()
    for complaint in serve_again(server), server.command("rooms", status=1).stderr:
        assert words in complaint and str(path) in complaint
    assert path.read_bytes() == before


def test_a_read_only_database(server):
    server.stop()
    (server.data / "dsrelay.db").chmod(0o400)
    # Root may write anything, unless it gives that up.
    as_user = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
    assert "is read-only" in serve_again(server, *as_user)


def test_a_database_locked_at_the_start(server):
    server.stop()
    with open_database(server) as database:
        database.execute("BEGIN IMMEDIATE")
        assert "is locked by another program" in serve_again(server)


def test_a_database_locked_while_serving_catches_up(server):
    with open_database(server) as database:
        database.execute("BEGIN IMMEDIATE")
        code = create(server, public=True, recorded=True)
        seat = join(server, code)
        server.process.expect("changes to rooms.* is locked by another program", "stderr")
        seat.ping()
    server.process.expect("can be written again", "stderr")
    server.kill()
    server.start()
    assert code in list_rooms(server)


def test_a_disk_that_fills_while_serving_catches_up(server):
    pid, size = server.process.popen.pid, resource.RLIMIT_FSIZE
    before = resource.prlimit(pid, size, (1, resource.getrlimit(size)[1]))
    code = create(server, public=True)
    server.process.expect("cannot save changes to rooms", "stderr")
    join(server, code).ping()
    resource.prlimit(pid, size, before)
    server.process.expect("can be written again", "stderr")
    server.restart()
    assert code in list_rooms(server)


@pytest.mark.parametrize("spoil, words", [
    (lambda data: (data / "key.pem").write_text("junk"), "key.pem"),
    (lambda data: (data / "key.pem").unlink(), "key.pem is missing"),
    (lambda data: (data / "certificate.pem").write_text(""), "certificate.pem"),
])
def test_a_lost_key_never_changes_the_pin_unasked(server, spoil, words):
    server.stop()
    spoil(server.data)
    assert words in serve_again(server)


def test_a_lost_certificate_is_made_again_with_the_same_pin(server):
    address = server.address
    (server.data / "certificate.pem").unlink()
    server.restart()
    assert server.address == address


def test_few_descriptors_give_a_clear_refusal(server, processes):
    code = create(server)
    server.stop()
    server.process = processes.start(
        "prlimit", "--nofile=64:64", BUILD / "dsrelayd", "--data", server.data, "--workers", "1",
        "--http", "off", "--listen", f"127.0.0.1:{server.port}")
    room = int(server.process.expect(r"room for only (\d+) connections", "stderr")[1])
    server.process.expect("^ready")
    seats = [join(server, code) for _ in range(room)]
    assert "too many connections" in refusal(join, server, code).text
    seats[0].ping()


def test_descriptors_running_out_only_delays_newcomers(server):
    code = create(server)
    seat = join(server, code)
    pid, files = server.process.popen.pid, resource.RLIMIT_NOFILE
    before = resource.prlimit(pid, files, (3, resource.getrlimit(files)[1]))
    waiting = dial(server)
    server.process.expect("cannot accept connections for now", "stderr")
    seat.ping()
    resource.prlimit(pid, files, before)
    assert tls_context().wrap_socket(waiting).version()
    join(server, code)


def half_handshake(server):
    outgoing, connection = ssl.MemoryBIO(), dial(server)
    with pytest.raises(ssl.SSLWantReadError):
        tls_context().wrap_bio(ssl.MemoryBIO(), outgoing).do_handshake()
    connection.sendall(outgoing.read())
    return connection


def stages(server, code):
    """Sockets, each stopped at another point of a connection's life."""
    yield dial(server)
    yield half_handshake(server)
    opening = hello() + encode(Type.JOIN, code=code, password="p") + encode(Type.CHAT, text="bye")
    for size in 0, 2, len(hello()), len(hello()) + 5, len(opening) - 2, len(opening):
        connection = Connection(server)
        connection.socket.sendall(opening[:size])
        yield connection.socket
    yield request(server, Type.CREATE, password="p").socket
    yield request(server, Type.CREATE).socket
    yield request(server, Type.LIST).socket
    yield request(server, Type.JOIN, code="QQQQQQQQ").socket
    yield join(server, code, password="p").socket


def test_clients_that_die_at_every_stage_leave_nothing_behind(server):
    before = sockets_of(server)
    code = create(server, password="p")
    seat = join(server, code, password="p")
    for reset in False, True:
        for victim in stages(server, code):
            victim.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
            victim.close()
    seat.ping()
    eventually(lambda: sockets_of(server) == before + 1)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_stopping_is_clean_with_clients_at_every_stage(server, how):
    code = create(server, password="p")
    held = list(stages(server, code))
    seat = join(server, code, password="p")
    hashing = [request(server, Type.JOIN, code=code, password="p") for _ in range(8)]
    server.process.popen.send_signal(how)
    for connection in seat, *hashing:
        assert connection.ending().reason == Reason.UNAVAILABLE
    server.process.finish()
    assert not (server.data / "dsrelay.db-wal").exists() and held


def test_a_log_that_nobody_reads_stalls_nothing(processes, tmp_path):
    os.mkfifo(tmp_path / "log")
    unread = os.open(tmp_path / "log", os.O_RDONLY | os.O_NONBLOCK)
    fcntl.fcntl(unread, fcntl.F_SETPIPE_SZ, 4096)
    process = processes.start(
        "sh", "-c", 'exec "$@" 2> "$0"', tmp_path / "log", BUILD / "dsrelayd", "--data",
        tmp_path / "data", "--http", "off", "--listen", "127.0.0.1:0")
    server = SimpleNamespace(port=int(process.expect(r"^ready .*:(\d+)")[1]))
    code = create(server)
    for _ in range(30):
        join(server, code, name="x" * 96).leave()
    process.stop()
    assert 0 < os.read(unread, 65536).count(b"\n") < 60
    os.close(unread)


def test_the_wall_clock_jumping_expires_nothing(start_server, tmp_path):
    library = next(Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1"))
    clock = tmp_path / "clock"
    clock.write_text("+0")
    server = start_server(env={
        "LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(clock), "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1", "ASAN_OPTIONS": "verify_asan_link_order=0"})
    empty, code = create(server, public=True), create(server, recorded=True)
    seat = join(server, code)
    for jump, year in ("@2099-01-01 00:00:00", "2099"), ("@1999-01-01 00:00:00", "1999"):
        clock.with_suffix(".new").write_text(jump)
        shutil.move(clock.with_suffix(".new"), clock)
        # An operator's command needs the server's timers, and takes a turn of them.
        for _ in range(5):
            assert not server.command("temporary", empty).stderr
        join(server, code, "bob").leave()
        server.process.expect(f"^{year}-.* seat 1 taken", "stderr")
        seat.ping()
        assert empty in list_rooms(server)
