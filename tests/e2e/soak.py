"""Usage: soak.py MINUTES

Keeps a real server busy with rooms and players that come and go, and fails unless its memory,
descriptors and threads stay flat and every recording verifies. SOAK_SEED repeats the choices.
"""

import collections
import contextlib
import json
import os
import random
import re
import signal
import statistics
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event, Lock

from harness import SANITIZER_REPORT, TIMEOUT, Dsrelay, Processes, Server, eventually
from proxy import Proxy

ROOMS_AT_ONCE = 2
PASSWORD = "soak"
# Caches fill and the allocator settles at first, and a shorter run shows nothing else.
MINUTES_TO_JUDGE_MEMORY = 10
GROWTH_ALLOWED_KIB = 2048


class Soak:
    def __init__(self, folder):
        self.folder = folder
        self.processes = Processes(folder)
        self.server = Server(
            Dsrelay(self.processes, folder / "config"), folder / "data", "--http", "127.0.0.1:0",
            "--workers", "3", "--room-expiry", "20", "--max-guesses", "1000")
        self.web = self.server.process.expect(r"the web page is at (\S+)/", "stderr").group(1)
        self.password_file = folder / "password"
        self.password_file.write_text(PASSWORD)
        self.over = Event()
        self.counts = collections.Counter()
        self._lock = Lock()

    def count(self, what, amount=1):
        with self._lock:
            self.counts[what] += amount

    def get(self, path, body=None, token=None):
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}
        request = urllib.request.Request(
            self.web + path, body and json.dumps(body).encode(), headers)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self.count("web requests")
        with direct.open(request, timeout=TIMEOUT) as answer:
            return answer.read().decode()

    def metric(self, name):
        return float(re.search(rf"^dsrelay_{name} (\S+)", self.get("/metrics"), re.M).group(1))

    def usage(self):
        process = Path(f"/proc/{self.server.process.popen.pid}")
        status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
        files = []
        for descriptor in (process / "fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                files.append(os.readlink(descriptor))
        on_database = sum(file.endswith("/dsrelay.db") for file in files)
        return {"KiB": int(status["VmRSS"].split()[0]), "threads": int(status["Threads"]),
                "descriptors": len(files) - on_database, "database handles": on_database}

    def usage_at_rest(self):
        eventually(lambda: self.metric("connections") + self.metric("rooms_occupied") == 0)
        # The least of several, since the web's connection and a recording close a little later.
        samples = [time.sleep(0.5) or self.usage() for _ in range(4)]
        return min(samples, key=lambda usage: usage["descriptors"])


class Party:
    """One room's life."""

    def __init__(self, soak, chance):
        self.soak, self.chance = soak, chance
        self.processes = Processes(soak.folder)
        self.dsrelay = Dsrelay(self.processes, soak.folder / f"config-{chance.randrange(4)}")
        self.proxy = Proxy(soak.server.port, delay=0.02)
        self.secret = ["--password-file", soak.password_file] * (chance.random() < 0.3)
        mode = chance.choice(["exact", "fast"])
        self.invite = self.dsrelay.run(
            "create", soak.server.address, "--mode", mode, "--patience", "1", *self.secret,
            *chance.choice([[], ["--public"]])).stdout.strip()
        self.code = re.search(r"/(\w+)#", self.invite).group(1)
        self.present = []
        soak.count(f"{mode} rooms")
        soak.count("rooms with passwords", bool(self.secret))

    def enter(self, role):
        invite = self.chance.choice([self.invite, self.proxy.via(self.invite)])
        if role == "spectator":
            self.present.append(self.dsrelay.start("watch", invite, *self.secret))
        else:
            self.present.append(self.dsrelay.bot(invite, role, *self.secret))
        self.soak.count(f"{role} entries")

    def depart(self, process, how):
        self.present.remove(process)
        process.stop(how, status=None)
        self.soak.count("players killed" if how == signal.SIGKILL else "players that left")
        if process.stdout.startswith("{"):
            report = process.json()
            assert report["corrupt"] == report["duplicated"] == 0, process

    def arrive(self):
        if len(self.present) < 4:
            self.enter(self.chance.choice(["child", "child", "parent", "spectator"]))

    def leave(self):
        if self.present:
            self.depart(self.chance.choice(self.present),
                        self.chance.choice([signal.SIGTERM, signal.SIGKILL]))

    def cut(self):
        self.proxy.cut()
        self.soak.count("cuts")

    def freeze(self):
        for process in self.present[-1:]:
            process.popen.send_signal(signal.SIGSTOP)
            time.sleep(self.chance.uniform(0.2, 2))
            process.popen.send_signal(signal.SIGCONT)
            self.soak.count("freezes")

    def knock(self):
        invite = self.invite if self.secret else self.invite.replace(self.code, "NOWHERE")
        self.dsrelay.fails("bot", invite, "child")
        self.soak.count("refusals")

    def look(self):
        self.dsrelay.run(self.chance.choice(["rooms", "recordings"]), self.soak.server.address)
        self.soak.count("lists")

    def run(self):
        try:
            key = {"code": self.code, **({"password": PASSWORD} if self.secret else {})}
            token = json.loads(self.soak.get("/api/v1/access", key))["token"]
            self.enter("parent")
            self.enter("child")
            for _ in range(self.chance.randint(2, 8)):
                if self.soak.over.wait(self.chance.uniform(0.5, 2)) or not self.present:
                    break
                self.soak.get("/api/v1/room", token=token)
                self.chance.choice([self.arrive, self.arrive, self.leave, self.cut, self.freeze,
                                    self.knock, self.look])()
            while self.present:
                self.depart(self.present[-1], signal.SIGTERM)
        finally:
            self.proxy.close()
            self.processes.close()


def hold_parties(soak, seed):
    chance = random.Random(seed)
    try:
        while not soak.over.is_set():
            Party(soak, chance).run()
    finally:
        soak.over.set()


def churn(soak, seconds, seed):
    """Returns the server's usage, once a second."""
    samples = []
    end = time.monotonic() + seconds
    soak.over.clear()
    with ThreadPoolExecutor(ROOMS_AT_ONCE) as pool:
        hosts = [pool.submit(hold_parties, soak, f"{seed} {n}") for n in range(ROOMS_AT_ONCE)]
        try:
            while not soak.over.wait(1) and time.monotonic() < end:
                samples.append(soak.usage())
                soak.get("/api/v1/rooms")
        finally:
            soak.over.set()
    for host in hosts:
        host.result()
    return samples


def check_flat(samples, before, after, minutes):
    quarter = len(samples) // 4
    medians = {name: [int(statistics.median(one[name] for one in samples[n * quarter:][:quarter]))
                      for n in range(4)] for name in before}
    for name in before:
        print(f"{name}: {before[name]} at rest, {medians[name]} by quarter, {after[name]} at rest")
    assert after["descriptors"] <= before["descriptors"], "descriptors were left open"
    # SQLite keeps a closed connection's handle for the next, so as many stay as were ever in use.
    assert after["database handles"] < before["database handles"] + ROOMS_AT_ONCE
    assert after["threads"] <= before["threads"], "threads were left running"
    if minutes >= MINUTES_TO_JUDGE_MEMORY:
        assert medians["KiB"][3] <= medians["KiB"][1] + GROWTH_ALLOWED_KIB, "memory grew"


def verify_recordings(soak):
    recordings = soak.server.command("sessions", "--json").json()
    for recording in recordings:
        assert recording["state"] == "complete", recording
        soak.server.command("verify", recording["id"])
    assert sum(recording["exchanges"] for recording in recordings), "nobody played"
    soak.count("recordings verified", len(recordings))


def run(soak, minutes, seed):
    # The first of each thing opens files that then stay open.
    soak.server.dsrelay.bot(soak.server.create(), "parent", "--seconds", "0.1").finish()
    soak.server.dsrelay.run("recordings", soak.server.address)
    before = soak.usage_at_rest()
    samples = churn(soak, minutes * 60, seed)
    after = soak.usage_at_rest()
    for name in "connections_accepted", "frames", "exchanges":
        soak.count(name.replace("_", " "), int(soak.metric(f"{name}_total")))
    log = soak.server.stop().stderr
    assert not SANITIZER_REPORT.search(log), log
    verify_recordings(soak)
    print(", ".join(f"{count} {what}" for what, count in sorted(soak.counts.items())))
    check_flat(samples, before, after, minutes)


def main():
    minutes = float(sys.argv[1])
    seed = os.environ.get("SOAK_SEED") or random.randrange(10**6)
    print(f"soak: {minutes:g} minutes, SOAK_SEED={seed}", flush=True)
    with tempfile.TemporaryDirectory(prefix="dsrelay-soak-") as folder:
        soak = Soak(Path(folder))
        try:
            run(soak, minutes, seed)
        finally:
            soak.processes.close()
    print("soak: passed")


if __name__ == "__main__":
    main()
