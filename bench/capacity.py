"""The server's cost and capacity on one core, against a bare forwarder of the same messages.

Each server runs on the first core and the load generator on the second. The load rises in steps
until some room falls short of full speed twice running. PLOT in the environment names an SVG file
to draw; STEPS is a list of player counts to measure instead.
"""

import json
import os
import resource
import signal
import tempfile
from pathlib import Path
from typing import Iterator, NamedTuple

import burst
import capacity_plot
from harness import BUILD, Process, Processes

STEP, MOST = 50, 8000
SECONDS = float(os.environ.get("RUN_SECONDS") or 5)
FULL_SPEED = 0.99
SERVER_CORE, LOAD_CORE = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))


class Point(NamedTuple):
    players: int
    cpu: float  # µs for each exchange, in all threads and the kernel
    median: float  # µs that an exchange spends in its two trips through the server
    p99: float
    memory: float  # KiB for each player
    slowest: float  # the speed of the slowest room


def cpu_time(process: Process) -> float:
    tasks = Path(f"/proc/{process.popen.pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1000


def resident(process: Process) -> float:
    pages = int(Path(f"/proc/{process.popen.pid}/statm").read_text().split()[1])
    return pages * resource.getpagesize() / 1024


class Subject:
    """A server with a load generator of its own."""

    def __init__(self, processes: Processes, *command: object) -> None:
        self.server = processes.start("taskset", "-c", SERVER_CORE, *command)
        address, self.port = self.server.expect(r"^ready (\S+:(\d+)#\S+)").groups()
        self.idle_memory = resident(self.server)
        self.load = processes.start("taskset", "-c", LOAD_CORE, BUILD / "bench/load", address)

    def measure(self, players: int) -> Point:
        self.server.popen.send_signal(signal.SIGCONT)
        self.load.send(f"{players // 4} {SECONDS}")
        self.load.expect("steady")
        before = cpu_time(self.server)
        figures = json.loads(self.load.expect(r"\{.*")[0])
        cpu = (cpu_time(self.server) - before) / figures["exchanges"]
        self.server.popen.send_signal(signal.SIGSTOP)  # or its timers would slow the other
        assert figures["failures"] == 0
        memory = (resident(self.server) - self.idle_memory) / players
        return Point(players, cpu, figures["median"], figures["p99"], memory, figures["slowest"])


def steps() -> Iterator[int]:
    chosen = os.environ.get("STEPS")
    yield from map(int, chosen.split()) if chosen else range(100, MOST, STEP)


def start_relay(processes: Processes, data: Path) -> Subject:
    return Subject(processes, BUILD / "dsrelayd", "--data", data, "--workers", 1, "--http", "off",
                   "--listen", "127.0.0.1:0", "--max-connections", MOST, "--max-rooms", MOST)


def ramp(home: Path) -> list[list[Point]]:
    """The two take turns at each step, so that a change in the machine touches both alike."""
    processes = Processes(home)
    try:
        subjects = [start_relay(processes, home / "data"),
                    Subject(processes, BUILD / "bench/forwarder", home / "data")]
        curves: list[list[Point]] = [[], []]
        for players in steps():
            for subject, curve in zip(subjects, curves):
                if sum(point.slowest < FULL_SPEED for point in curve[-2:]) < 2:
                    curve.append(subject.measure(players))
            if all(curve[-1].players < players for curve in curves):
                break
        return curves
    finally:
        processes.close()


def capacity(curve: list[Point]) -> int:
    return max((point.players for point in curve if point.slowest >= FULL_SPEED), default=0)


def nearest(curve: list[Point], players: float) -> Point:
    return min(curve, key=lambda point: abs(point.players - players))


def report(relay: list[Point], bare: list[Point]) -> None:
    print("         CPU µs/exchange    median µs       p99 µs      KiB/player   slowest room")
    print("players" + "  relay   bare " * 5)
    for ours, theirs in zip(relay, bare):
        pairs = "".join(f"{a:7.1f}{b:7.1f} " for a, b in zip(ours[1:5], theirs[1:5]))
        print(f"{ours.players:7}{pairs}{ours.slowest:7.1%}{theirs.slowest:7.1%}")

    half, theirs = nearest(relay, capacity(relay) / 2), nearest(bare, capacity(relay) / 2)
    few, many = nearest(relay, 100), nearest(relay, 1000)
    rows = [
        (f"CPU per exchange at {half.players} players / baseline's", half.cpu / theirs.cpu, 0, 1.3),
        (f"CPU per exchange at {many.players} players / baseline's",
         many.cpu / nearest(bare, 1000).cpu, 0, 1.3),
        ("median time at half of capacity / baseline's", half.median / theirs.median, 0, 1.5),
        ("99th percentile at half of capacity / baseline's", half.p99 / theirs.p99, 0, 1.5),
        ("players on one core", capacity(relay), 1000, MOST),
        (f"players / baseline's {capacity(bare)}",
         capacity(relay) / (capacity(bare) or 1), 0.75, MOST),
        (f"KiB per player at {many.players}", many.memory, 0, 128),
        (f"CPU per exchange at {many.players} / at {few.players}", many.cpu / few.cpu, 0, 1),
    ]
    for name, value, least, most in rows:
        target = f"at least {least}" if least else f"at most {most}"
        print(f"{name:52}{value:8.4g}  {target:14}{'met' if least <= value <= most else 'MISSED'}")


def report_bursts(home: Path, players: int) -> None:
    processes = Processes(home)
    try:
        relay = start_relay(processes, home / "bursts")
        calm = relay.measure(players)
        print(f"\nAt {players} players:  a second   median / calm   p99 / calm   slowest room")
        for kind in burst.KINDS:
            relay.server.popen.send_signal(signal.SIGCONT)
            with burst.Burst(kind, int(relay.port), SERVER_CORE) as strangers:
                point = relay.measure(players)
                relay.server.popen.send_signal(signal.SIGCONT)
            print(f"{kind:16}{strangers.rate:9.0f}{point.median / calm.median:16.2f}"
                  f"{point.p99 / calm.p99:13.2f}{point.slowest:15.1%}")
    finally:
        processes.close()


def main() -> None:
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))
    with tempfile.TemporaryDirectory() as home:
        relay, bare = ramp(Path(home))
        report(relay, bare)
        report_bursts(Path(home), nearest(relay, capacity(relay) / 2).players)
    if path := os.environ.get("PLOT"):
        curves = {name: [point for point in curve if point.players <= capacity(curve)]
                  for name, curve in [("dsrelayd", relay), ("bare forwarder", bare)]}
        capacity_plot.draw(path, {name: [point[:4] for point in curve]
                                  for name, curve in curves.items()})


if __name__ == "__main__":
    main()
