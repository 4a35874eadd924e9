"""Consoles on the frames API and on the bus API play together, at a distance."""

import pytest

from harness import BUILD, eventually


@pytest.mark.parametrize("mode", ["exact", "fast"])
@pytest.mark.parametrize("parent, child", [("frames", "bus"), ("bus", "frames")])
def test_frames_and_bus_play_together(processes, server, proxy, mode, parent, child):
    path = proxy(server)
    path.delay = 0.008
    invite = server.create("--mode", mode)
    watcher = server.dsrelay.watch(invite)
    players = [processes.start(BUILD / "bench/player", path.via(invite), role, attach, 0)
               for role, attach in [("child", child), ("parent", parent)]]
    eventually(lambda: watcher.stdout.count("REPLY") > 80)
    for player in players:
        counts = player.stop().json()
        assert counts["received"] > 40
        assert [counts[fault] for fault in ("lost", "duplicated", "corrupt", "failed")] == [0] * 4
        assert (counts["slack"] > 0) == (mode == "fast")
