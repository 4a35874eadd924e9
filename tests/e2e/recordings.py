"""What the tests of recordings share."""

import collections
import contextlib
import sqlite3
import struct
import subprocess
import time

from harness import TIMEOUT

PLAIN, RADIOTAP, ETHERNET = 105, 127, 1
FIELDS = {
    "interface": "frame.interface_name", "time": "frame.time_epoch", "tsft": "radiotap.mactime",
    "rate": "radiotap.datarate", "channel": "wlan_radio.channel", "length": "frame.len",
    "header": "radiotap.length", "subtype": "wlan.fc.type_subtype", "receiver": "wlan.ra",
    "fcs_status": "wlan.fcs.status",
}


class Frame(collections.namedtuple("Frame", FIELDS)):
    """What Wireshark makes of a frame."""

    @property
    def size(self):
        return int(self.length) - int(self.header)

    @property
    def microseconds(self):
        return int(self.time.replace(".", "")) // 1000


def tshark(path):
    command = ["tshark", "-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields"]
    for field in FIELDS.values():
        command += ["-e", field]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    frames = [Frame(*line.split("\t")) for line in lines]
    return [frame._replace(tsft=int(frame.tsft)) for frame in frames]


def air(path):
    """The 802.11 frames of an export, each with its FCS."""
    data, at, frames = path.read_bytes(), 0, []
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind == 6:
            length, _, _, header = struct.unpack_from("<IIHH", data, at + 20)
            frames.append(data[at + 28 + header:at + 28 + length])
        at += size
    return frames


def pcap(link, *packets):
    """Each packet is its time in microseconds and its bytes."""
    return struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, link) + b"".join(
        struct.pack("<IIII", *divmod(time, 10**6), len(data), len(data)) + data
        for time, data in packets)


def wait_until(probe):
    """Returns the first true value that it gives."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return value


def sessions(server):
    return server.command("sessions", "--json").json()


def wait_for_session(server, wanted):
    return wait_until(lambda: next(filter(wanted, sessions(server)), None))


def database(server):
    return contextlib.closing(sqlite3.connect(server.data / "dsrelay.db", isolation_level=None))


def start_game(server, dsrelay, *flags):
    invite = server.create()
    return dsrelay.bot(invite, "parent", *flags), dsrelay.bot(invite, "child")


def record_game(server, dsrelay, children=1, guest=None):
    """The first session of a server. Its children are `guest`'s, if that is given."""
    invite = server.create("--name", "Friday races")
    bots = [dsrelay.bot(invite, "parent", "--name", "Ann")]
    bots += [(guest or dsrelay).bot(invite, "child", "--name", "Bob") for _ in range(children)]
    wait_until(lambda: sessions(server)
               and server.command("show", 1).stdout.count(" associates ") == children)
    joined_at = sessions(server)[0]["exchanges"]
    wait_for_session(server, lambda session: session["exchanges"] > joined_at + 40)
    for bot in bots:
        bot.stop()
    return wait_for_session(server, lambda session: session["state"] == "complete")
