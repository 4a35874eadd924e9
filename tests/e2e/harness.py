"""Real processes for the end-to-end tests. conftest.py hands them out as fixtures."""

import functools
import json
import os
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
# Only a failing test waits this long, so it can allow for a very busy machine.
TIMEOUT = 60
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ")


def eventually(check):
    """Calls `check` until it gives something true, and returns that."""
    deadline = time.monotonic() + TIMEOUT
    while not (result := check()):
        assert time.monotonic() < deadline, f"{check} never held"
        time.sleep(0.05)
    return result


@functools.cache
def under_thread_sanitizer():
    return b"__tsan_init" in (BUILD / "dsrelayd").read_bytes()


class Process:
    """A running program whose output is collected as it comes."""

    def __init__(self, command, env):
        self.command = [str(word) for word in command]
        self.popen = subprocess.Popen(
            self.command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE)
        self._lines = {"stdout": [], "stderr": []}
        self._matched = {"stdout": 0, "stderr": 0}
        self._open = set(self._lines)
        self._changed = threading.Condition()
        self._readers = [threading.Thread(target=self._collect, args=[stream], daemon=True)
                         for stream in self._lines]
        for reader in self._readers:
            reader.start()

    def _collect(self, stream):
        with getattr(self.popen, stream) as pipe:
            for line in pipe:
                with self._changed:
                    self._lines[stream].append(line.decode(errors="backslashreplace"))
                    self._changed.notify_all()
        with self._changed:
            self._open.remove(stream)
            self._changed.notify_all()

    @property
    def stdout(self):
        return "".join(self._lines["stdout"])

    @property
    def stderr(self):
        return "".join(self._lines["stderr"])

    @property
    def returncode(self):
        return self.popen.poll()

    def __repr__(self):
        return (f"{' '.join(self.command)} (status {self.returncode})\n"
                f"stdout:\n{self.stdout[-3000:]}\nstderr:\n{self.stderr[-3000:]}")

    def expect(self, pattern, stream="stdout", timeout=TIMEOUT):
        """Waits for a line that matches, after the last one that did, and returns the match."""
        match = None

        def settled():
            nonlocal match
            while not match and self._matched[stream] < len(self._lines[stream]):
                match = re.search(pattern, self._lines[stream][self._matched[stream]])
                self._matched[stream] += 1
            return match or stream not in self._open

        with self._changed:
            self._changed.wait_for(settled, timeout)
        assert match, f"no {pattern!r} on {stream} of {self}"
        return match

    def send(self, line):
        self.popen.stdin.write((line if isinstance(line, bytes) else line.encode()) + b"\n")
        self.popen.stdin.flush()

    def finish(self, status=0, timeout=TIMEOUT):
        """Ends its input and waits for it to exit with `status`; None takes any."""
        try:
            self.popen.stdin.close()
        except BrokenPipeError:
            pass
        try:
            self.popen.wait(timeout)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"still running: {self}") from None
        for reader in self._readers:
            reader.join(timeout)
        assert status in (None, self.returncode), f"wanted status {status} from {self}"
        return self

    def stop(self, how=signal.SIGTERM, status=0):
        self.popen.send_signal(how)
        if under_thread_sanitizer():  # which now and then loses a signal that comes at the start
            try:
                self.popen.wait(5)
            except subprocess.TimeoutExpired:
                self.popen.send_signal(how)
        return self.finish(status)

    def kill(self):
        return self.stop(signal.SIGKILL, status=None)

    def json(self):
        return json.loads(self.stdout)


class Processes:
    """Starts programs in a home folder of their own, and sees that none outlives its test."""

    def __init__(self, home):
        self.home = home
        self.started = []
        self.env = {name: value for name, value in os.environ.items()
                    if not name.startswith(("DSRELAY", "XDG_", "SSL_CERT_"))}
        self.env.update(HOME=str(home), XDG_CONFIG_HOME=str(home / "config"), USER="tester")
        self.env.setdefault("UBSAN_OPTIONS", "print_stacktrace=1")

    def start(self, *command, env=None):
        self.started.append(Process(command, {**self.env, **(env or {})}))
        return self.started[-1]

    def run(self, *command, status=0, input=None, env=None):
        process = self.start(*command, env=env)
        if input is not None:
            process.send(input)
        return process.finish(status)

    def close(self):
        """Asks first, so that LeakSanitizer has its say."""
        try:
            for process in reversed(self.started):
                process.popen.send_signal(signal.SIGCONT)
                process.stop(status=None)
        finally:
            for process in self.started:
                process.kill()
        for process in self.started:
            assert not SANITIZER_REPORT.search(process.stderr), f"{process}\n{process.stderr}"
            crashes = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGILL, signal.SIGFPE)
            assert -process.returncode not in crashes, f"crashed: {process}"


class Dsrelay:
    """The player's program, run by one person."""

    def __init__(self, processes, config):
        self.processes = processes
        self.config = config

    def person(self, name):
        """The same program, with an identity of another person's."""
        return Dsrelay(self.processes, self.processes.home / f"config-{name}")

    def _env(self, env):
        return {"XDG_CONFIG_HOME": str(self.config), **(env or {})}

    def start(self, *arguments, env=None):
        return self.processes.start(BUILD / "dsrelay", *arguments, env=self._env(env))

    def run(self, *arguments, env=None, **how):
        return self.processes.run(BUILD / "dsrelay", *arguments, env=self._env(env), **how)

    def fails(self, *arguments, status=1, **how):
        """Returns what it said on standard error."""
        return self.run(*arguments, status=status, **how).stderr

    def bot(self, invite, role, *flags):
        """Its counts are .finish().json(), or .stop().json() without --seconds."""
        return self.start("bot", invite, role, "--json", *flags)

    def watch(self, invite, *flags):
        """A spectator that is in the room."""
        process = self.start("watch", invite, *flags)
        process.expect(r"^\* You are in room")
        return process


class Server:
    """dsrelayd on a free port of the loopback interface."""

    def __init__(self, dsrelay, data, *flags, host="127.0.0.1", env=None):
        self.dsrelay, self.data, self.flags, self.env = dsrelay, data, flags, env
        self.host, self.port = host, 0
        self.start()

    def start(self):
        """After stop() or kill(), on the same port and data."""
        self.process = self.dsrelay.processes.start(
            BUILD / "dsrelayd", "--data", self.data, "--listen", f"{self.host}:{self.port}",
            *([] if "--http" in self.flags else ["--http", "off"]), *self.flags, env=self.env)
        self.address, port = self.process.expect(r"^ready (dsrelay://\S+:(\d+)\S*)").groups()
        self.port = int(port)

    def stop(self):
        return self.process.stop()

    def kill(self):
        return self.process.kill()

    def restart(self):
        self.stop()
        self.start()

    def create(self, *flags):
        """Makes a room, and returns its invite."""
        return self.dsrelay.run("create", self.address, *flags).stdout.strip()

    def command(self, *arguments, **how):
        """Runs one of dsrelayd's other commands on this server's data."""
        return self.dsrelay.processes.run(
            BUILD / "dsrelayd", *arguments, "--data", self.data, **how)
