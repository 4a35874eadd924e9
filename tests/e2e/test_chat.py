"""A room's people, as they see each other at their terminals."""

import re

from harness import eventually


def test_each_refusal_has_its_own_message(dsrelay, server, tmp_path):
    right, wrong = tmp_path / "right", tmp_path / "wrong"
    right.write_text("sesame")
    wrong.write_text("barley")
    invite = server.create("--players", 1, "--password-file", right)
    guest = dsrelay.person("guest")

    def refusal(password=right, invite=invite):
        return guest.fails("bot", invite, "child", "--password-file", password)

    assert re.search("no (such )?room", refusal(invite=re.sub(r"/[\w-]+#", "/ZZZZZZ#", invite)))
    assert "password" in refusal(wrong)
    owner = dsrelay.start("bot", invite, "parent", "--password-file", right)
    watcher = dsrelay.watch(invite, "--password-file", right, "--frames", 1).finish()
    assert "parent bot" in watcher.stdout
    assert "full" in refusal()
    owner.stop()


def test_the_owner_locks_kicks_and_bans(dsrelay, server):
    invite = server.create()
    owner = dsrelay.watch(invite, "--name", "Ann")
    bob = dsrelay.person("bob")

    visit = bob.watch(invite, "--name", "Bob")
    owner.expect(r"^\* #1 Bob joined")
    visit.send("/kick Ann")
    visit.expect(r"^\* Refused: .*owner")
    owner.send("/kick Bob")
    assert re.search("kicked|removed", visit.finish(1).stderr)
    owner.expect(r"^\* #1 Bob left")

    owner.send("/lock")
    owner.expect(r"^\* Room .*, locked")
    assert "locked" in dsrelay.person("carol").fails("watch", invite)
    owner.send("/unlock")
    owner.send("/mode fast")
    owner.expect(r"^\* Room .*: fast, private, recorded$")

    visit = bob.watch(invite, "--name", "Bob")
    owner.send("/ban " + owner.expect(r"(#\d+) Bob joined")[1])
    assert "banned" in visit.finish(1).stderr
    assert "banned" in bob.fails("watch", invite, "--name", "Not Bob")


def test_typed_lines(dsrelay, server):
    invite = server.create()
    ann = dsrelay.watch(invite, "--name", "Ann")
    others = [dsrelay.person("bob").watch(invite, "--name", "Bob") for _ in range(2)]
    ann.expect("#2 Bob joined")
    for typed, shown in [
        (" こんにちは\t%s \r", "^<#0 Ann> こんにちは %s$"),
        ("x" * 512 + "\r", "^<#0 Ann> x{512}$"),
        ("x" * 513, "Not sent: a line holds at most 512 bytes"),
        ("x" * 5000, "Not sent: a line holds at most 512 bytes"),
        ("\x1b[2J", "Not sent: the line has a control character"),
        (b"caf\xe9", "Not sent: .* not UTF-8"),
        ("/who", r"#0 Ann: watching.* \(you\)"),
        ("/help", "/unlock"),
        ("/kcik Bob", r"did you mean /kick\?"),
        ("/kick", r"Usage: /kick NAME\|#N"),
        ("/kick Bob", "Several people are called 'Bob'"),
        ("/kick #9", "Nobody here is called '#9'"),
        ("/mode slow", "The modes are exact and fast"),
        ("bye", "^<#0 Ann> bye$"),
    ]:
        ann.send(typed)
        ann.expect(shown)
    others[1].expect("bye")
    assert others[1].stdout.count("<#0 Ann>") == 3


def test_rooms_lists_only_public_rooms(dsrelay, server):
    server.create("--name", "Hidden")
    invite = server.create("--name", "Open", "--public", "--mode", "fast", "--players", 4)
    dsrelay.watch(invite, "--name", "Ann")
    [room] = eventually(lambda: [
        room for room in dsrelay.run("rooms", server.address, "--json").json() if room["people"]])
    assert (room["invite"], room["mode"], room["player_limit"]) == (invite, "fast", 4)
    assert [(one["name"], one["role"]) for one in room["people"]] == [("Ann", "spectator")]
    listing = dsrelay.run("rooms", server.address).stdout
    assert invite in listing and "Hidden" not in listing
