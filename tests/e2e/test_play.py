"""Bots play through a real server, while a spectator tells how far they have got."""

import pytest


def await_exchanges(watcher, children, count=60):
    """Waits until that many children have answered that many CMDs together."""
    for _ in range(count):
        watcher.expect(rf"CMD, \d+ bytes, polls \d+(,\d+){{{children - 1}}}$")
        watcher.expect(r"ACK, \d+ bytes, failed none")


def assert_flawless(bots, exchanges=50):
    """The parent comes first, so that it never sees a child go."""
    for bot in bots:
        counts = bot.stop().json()
        assert counts["exchanges"] >= exchanges and counts["received"] > 0, bot
        assert counts["lost"] == counts["duplicated"] == counts["corrupt"] == 0, bot
        assert counts["failed"] == 0, bot


def start_game(dsrelay, invite, children=1):
    return [dsrelay.bot(invite, role) for role in ["parent"] + ["child"] * children]


@pytest.mark.parametrize("mode, children", [("exact", 1), ("exact", 3), ("exact", 15), ("fast", 3)])
def test_nothing_is_lost_or_duplicated(dsrelay, server, mode, children):
    invite = server.create("--mode", mode)
    watcher = dsrelay.watch(invite)
    bots = start_game(dsrelay, invite, children)
    await_exchanges(watcher, children, 100)
    assert_flawless(bots)
    assert bots[0].json()["children"] == children


def test_another_room_hears_nothing(dsrelay, server):
    invite, other = server.create(), server.create()
    watcher, other_watcher = dsrelay.watch(invite), dsrelay.watch(other)
    stranger = dsrelay.bot(other, "child")
    other_watcher.expect("joined")
    bots = start_game(dsrelay, invite)
    await_exchanges(watcher, 1)
    assert_flawless(bots)
    assert stranger.stop().json()["exchanges"] == 0
    assert " bytes" not in other_watcher.stop().stdout


@pytest.mark.parametrize("mode", ["exact", "fast"])
def test_a_game_does_not_notice_cut_connections(dsrelay, server, proxy, mode):
    invite = server.create("--mode", mode)
    watcher = dsrelay.watch(invite)
    path = proxy(server, delay=0.003)
    bots = start_game(dsrelay, path.via(invite), 2)
    for _ in range(3):
        await_exchanges(watcher, 2, 40)
        path.cut()
    await_exchanges(watcher, 2, 40)
    assert " left" not in watcher.stdout
    assert_flawless(bots, 100)
    assert path.connections >= 3 * len(bots)


def test_players_come_back_after_the_server_is_killed(dsrelay, server):
    invite = server.create()
    watcher = dsrelay.watch(invite)
    bots = start_game(dsrelay, invite)
    await_exchanges(watcher, 1, 10)
    server.kill()
    watcher.expect(r"^\* Reconnecting: ")
    server.start()
    watcher.expect(r"^\* You are in room")
    await_exchanges(watcher, 1, 30)
    for bot in bots:
        assert bot.stop().json()["corrupt"] == 0


def test_watch_stops_by_itself(dsrelay, server):
    invite = server.create()
    assert " bytes" not in dsrelay.run("watch", invite, "--seconds", 0.1).stdout
    dsrelay.bot(invite, "parent")
    assert dsrelay.run("watch", invite, "--frames", 3).stdout.count("beacon, ") == 3
