"""Who may get at a recording through the protocol, and what a replay puts on the air."""

import re
import subprocess

import pytest

from harness import BUILD
from recordings import (PLAIN, air, database, pcap, record_game, sessions, start_game,
                        wait_for_session, wait_until)

CMD, REPLY = 0x0228, 0x0118


def bodies(server, number, control, tmp_path):
    path = tmp_path / f"{number}.pcapng"
    server.command("export", number, path)
    return [frame[24:-4] for frame in air(path)
            if int.from_bytes(frame[:2], "little") & 0x03ff == control]


def test_only_those_who_took_part_get_at_a_recording(server, dsrelay, tmp_path):
    owner, guest, stranger = dsrelay, dsrelay.person("guest"), dsrelay.person("stranger")
    session = record_game(server, owner, guest=guest)
    ask = ("recordings", server.address)
    room = server.create("--no-record")

    def listed(person, *which):
        return [(entry["id"], entry["owned"], entry["frames"])
                for entry in person.run(*ask, *which, "--json").json()]

    assert listed(owner) == [(1, True, session["frames"])]
    assert listed(guest) == [(1, False, session["frames"])]
    assert re.search(r"guest +Friday races: (Ann, Bob|Bob, Ann)", guest.run(*ask).stdout)
    assert listed(stranger) == []
    saved, exported = tmp_path / "saved.pcapng", tmp_path / "exported.pcapng"
    for action in [["--json"], ["--link"], ["--share"], ["--delete"], ["--save", saved]]:
        assert "no such recording" in stranger.fails(*ask, 1, *action)
    assert "no such recording" in stranger.fails("replay", room, 1)
    assert not saved.exists()
    for action in ["--share", "--unshare", "--delete"]:
        assert "only the recording's owner" in guest.fails(*ask, 1, action)

    guest.run(*ask, 1, "--save", saved)
    server.command("export", 1, exported)
    assert saved.read_bytes() == exported.read_bytes()
    assert "File exists" in guest.fails(*ask, 1, "--save", saved)

    link = owner.run(*ask, 1, "--share").stdout.strip()
    second_link = owner.run(*ask, 1, "--share").stdout.strip()
    assert len(listed(stranger, second_link)) == 1
    [seen] = stranger.run(*ask, link, "--json").json()
    assert (seen["id"], seen["owned"], seen["room"]) == (1, False, "")
    assert listed(stranger) == []
    for action in ["--link", "--unshare", "--delete"]:
        assert "no such recording" in stranger.fails(*ask, link, action)
    ticket = guest.run(*ask, 1, "--link").stdout.strip()
    stored = b"".join(path.read_bytes() for path in server.data.iterdir())
    for token in (link, second_link, ticket):
        assert token.encode() not in stored and bytes.fromhex(token) not in stored
    owner.run(*ask, 1, "--unshare")
    assert "withdrawn" in stranger.fails(*ask, link)
    assert "withdrawn" in stranger.fails(*ask, second_link)
    assert len(listed(stranger, ticket)) == 1
    with database(server) as connection:
        connection.execute("UPDATE recording_links SET expires = expires - 3601 * 1000000")
    assert "expired" in stranger.fails(*ask, ticket)

    owner.run(*ask, 1, "--delete")
    assert listed(guest) == sessions(server) == []
    assert "by its number" in owner.fails(*ask, "yesterday")


@pytest.mark.parametrize("mode", ["exact", "fast"])
def test_a_bot_joins_a_replay_and_gets_every_cmd(server, dsrelay, tmp_path, mode):
    recorded = record_game(server, dsrelay, children=2)
    invite = server.create("--mode", mode)
    replay = dsrelay.start("replay", invite, 1)
    replay.expect("^ready")
    counts = dsrelay.bot(invite, "child", "--seconds", 600, "--name", "Cy").finish().json()
    assert "Cy has joined, as child 1" in replay.finish().stdout
    assert (counts["lost"], counts["duplicated"]) == (0, 0)
    assert counts["exchanges"] == recorded["exchanges"]
    wait_for_session(server, lambda session: session["id"] == 2 and session["state"] == "complete")
    assert bodies(server, 2, CMD, tmp_path) == bodies(server, 1, CMD, tmp_path)


def test_a_spectator_gets_all_of_an_imported_capture(server, dsrelay, tmp_path):
    record_game(server, dsrelay, children=2)
    server.command("export", 1, tmp_path / "capture.pcapng")
    imported = server.command("import", tmp_path / "capture.pcapng").stdout.strip()
    invite = server.create()
    assert "no such recording" in dsrelay.fails("replay", invite, imported)

    token = server.command("share", imported).stdout.strip()
    replay = dsrelay.start("replay", invite, token, "--speed", 4)
    replay.expect("^ready")
    watcher = dsrelay.watch(invite)
    replay.finish()
    for _ in range(3):
        watcher.expect("Replay . left")
    heard = watcher.stop().stdout
    wait_for_session(server, lambda session: session["id"] == 3 and session["state"] == "complete")
    for control, word in [(CMD, "CMD"), (REPLY, "REPLY")]:
        original = bodies(server, 1, control, tmp_path)
        assert bodies(server, 3, control, tmp_path) == original
        assert len(re.findall(rf"\b{word}\b", heard)) >= len(original) > 0


def test_a_part_from_the_middle_loops(server, dsrelay, tmp_path):
    recorded = record_game(server, dsrelay)
    start = recorded["seconds"] - 0.5
    replay = dsrelay.start("replay", server.create(), 1, "--now", "--loop", "--start", start)
    for _ in range(3):
        replay.expect("^playing")
    replay.stop()
    wait_for_session(server, lambda session: session["id"] == 2 and session["state"] == "complete")
    for control in [CMD, REPLY]:
        whole, played = (bodies(server, number, control, tmp_path) for number in [1, 2])
        part = whole[whole.index(played[0]):]
        assert len(part) < len(whole)
        assert played[:2 * len(part)] == part * 2
    assert "no frames in that part" in dsrelay.fails("replay", server.create(), 1, "--start", 9999)


def test_deleting_a_live_recording_ends_it_and_not_the_game(server, dsrelay):
    invite = server.create()
    dsrelay.bot(invite, "parent")
    child = dsrelay.bot(invite, "child")
    wait_for_session(server, lambda session: session["exchanges"] > 0)
    dsrelay.run("recordings", server.address, 1, "--delete")
    with database(server) as connection:
        wait_until(lambda: not connection.execute("SELECT 1 FROM recordings").fetchall())
        assert child.stop().json()["lost"] == 0
        server.stop()
        assert not connection.execute("SELECT 1 FROM recording_chunks").fetchall()


def test_a_reader_that_stalls_holds_up_nobody(server, dsrelay, tmp_path):
    # More than the sockets' buffers hold.
    capture = tmp_path / "long.pcap"
    capture.write_bytes(pcap(PLAIN, *[(time, b"\x08" + bytes(2000)) for time in range(15000)]))
    token = server.command("share", server.command("import", capture).stdout.strip()).stdout.strip()
    with subprocess.Popen([BUILD / "dsrelay", "recordings", server.address, token, "--save", "-"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          env=dsrelay.processes.env) as reader:
        assert reader.stdout.read(4) == b"\n\r\r\n"
        start_game(server, dsrelay)
        wait_for_session(server, lambda session: session["exchanges"] > 0)
        assert len(dsrelay.run("recordings", server.address, token, "--json").json()) == 1
        server.stop()
        rest, _ = reader.communicate()
    assert reader.returncode == 1 and len(rest) < capture.stat().st_size


def test_a_capture_without_radiotap_plays_on_its_beacons_channel(server, dsrelay, tmp_path):
    beacon = b"\x80\0\0\0" + b"\xff" * 6 + b"\0\x09\xbf\1\2\3" * 2 + bytes(14) + b"\0\0\3\1\7"
    (tmp_path / "plain.pcap").write_bytes(pcap(PLAIN, (0, beacon)))
    server.command("import", tmp_path / "plain.pcap")
    invite = server.create()
    watcher = dsrelay.watch(invite)
    dsrelay.run("replay", invite, server.command("share", 1).stdout.strip())
    watcher.expect(r"ch 7 .* beacon")
