"""What was released still holds. The fixtures that need C are opened by the unit tests."""

import hashlib
import sys

import pytest

import abi
from harness import BUILD, ROOT
from installing import sanitizer_flags

FIXTURES = ROOT / "tests/fixtures"
needs_elf = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")


def check_abi(processes, facts, folder, status=0):
    (folder / "check.c").write_text(abi.checker(facts))
    return processes.run(*abi.COMPILE, *sanitizer_flags(processes), folder / "check.c",
                         BUILD / "libdsrelay.so", "-o", folder / "check", status=status)


@needs_elf
def test_the_library_keeps_each_released_abi(processes, tmp_path):
    releases = list(FIXTURES.glob("abi-*.txt"))
    assert releases
    for release in releases:
        facts = release.read_text().splitlines()
        assert f"soname {abi.soname()}" in facts
        check_abi(processes, facts, tmp_path)


@needs_elf
@pytest.mark.parametrize("today, released, named", [
    ("DSR_ERROR_FULL -22", "DSR_ERROR_FULL -23", "DSR_ERROR_FULL"),
    ("dsr_event int32_t error", "dsr_event uint32_t error", "dsr_event.error"),
    ("field dsr_room const char *code", "", "dsr_room.name"),
    ("dsr_lock(dsr_client *client, int", "dsr_lock(dsr_client *client, long", "dsr_lock"),
    ("dsr_kick(", "dsr_eject(", "dsr_eject"),
    ("field dsr_options uint64_t timeout_ms", "", None),
    ("function const char *dsr_version(void)", "", None),
])
def test_the_abi_check_refuses_changes_and_allows_additions(processes, tmp_path, today, released,
                                                            named):
    description = "\n".join(abi.describe())
    assert today in description
    facts = filter(None, description.replace(today, released).splitlines())
    assert (named or "") in check_abi(processes, facts, tmp_path, status=int(bool(named))).stderr


def test_released_migrations_are_unedited():
    released = [line.split() for line in (FIXTURES / "migrations.sha256").read_text().splitlines()]
    present = [[hashlib.sha256(path.read_bytes()).hexdigest(), f"migrations/{path.name}"]
               for path in sorted((ROOT / "migrations").glob("*.sql"))]
    assert released and present[:len(released)] == released, "change a schema in a new migration"
