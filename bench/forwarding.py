"""The baseline for distance: each frame is forwarded over TLS, and a parent gives up after 25 ms.

forwarding.py server CERTIFICATE KEY
forwarding.py child PORT CERTIFICATE
forwarding.py parent PORT CERTIFICATE CHILDREN SECONDS
"""

import contextlib
import json
import select
import socket
import ssl
import struct
import sys
import time

PERIOD = 0.016715
GIVE_UP = 0.025
CATCH_UP = 0.25
FRAME = struct.Struct("<?I235x")  # whether it is a CMD, and the CMD's number


def serve(certificate: str, key: str) -> None:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    context.num_tickets = 0  # type: ignore[attr-defined]
    listener = socket.create_server(("127.0.0.1", 0))
    print("ready", listener.getsockname()[1], flush=True)
    players: list[socket.socket] = []
    while True:
        for ready in select.select([listener, *players], [], [])[0]:
            if ready is listener:
                players.append(context.wrap_socket(listener.accept()[0], server_side=True))
                players[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                continue
            frame = ready.recv(FRAME.size)
            if not frame:
                return
            for other in players:
                if other is not ready:
                    other.sendall(frame)


def connect(port: str, certificate: str) -> socket.socket:
    context = ssl.create_default_context(cafile=certificate)
    context.check_hostname = False
    server = context.wrap_socket(socket.create_connection(("127.0.0.1", int(port))))
    server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return server


def child(port: str, certificate: str) -> None:
    server = connect(port, certificate)
    print("ready", flush=True)
    while frame := server.recv(FRAME.size):
        is_cmd, number = FRAME.unpack(frame)
        if is_cmd:
            server.sendall(FRAME.pack(False, number))


def exchange(server: socket.socket, number: int, children: int) -> bool:
    server.sendall(FRAME.pack(True, number))
    deadline = time.monotonic() + GIVE_UP
    while children and select.select([server], [], [], max(0, deadline - time.monotonic()))[0]:
        children -= FRAME.unpack(server.recv(FRAME.size))[1] == number
    return not children


def parent(port: str, certificate: str, children: str, seconds: str) -> None:
    server = connect(port, certificate)
    start = due = time.monotonic()
    exchanges = failed = 0
    while time.monotonic() < start + float(seconds):
        exchanges += 1
        failed += not exchange(server, exchanges, int(children))
        due = max(due + PERIOD, time.monotonic() - CATCH_UP)
        time.sleep(max(0, due - time.monotonic()))
    speed = exchanges * PERIOD / (time.monotonic() - start)
    print(json.dumps({"exchanges": exchanges, "failed": failed, "speed": speed}))


if __name__ == "__main__":
    with contextlib.suppress(ConnectionError, ssl.SSLEOFError):
        if sys.argv[1] == "server":
            serve(*sys.argv[2:])
        elif sys.argv[1] == "child":
            child(*sys.argv[2:])
        else:
            parent(*sys.argv[2:])
