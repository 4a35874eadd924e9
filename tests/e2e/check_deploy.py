"""deploy/, read by the tools that it is written for. `make deploy-check` runs this."""

import os

from harness import ROOT
from installing import make


def test_systemd_accepts_the_unit_and_rates_it_well(processes, tmp_path):
    make(processes, "install-server", f"PREFIX={tmp_path}")
    unit = tmp_path / "lib/systemd/system/dsrelayd.service"
    verified = processes.run("systemd-analyze", "verify", "--man=no", unit)
    # It only warns of a setting that it cannot read.
    assert "dsrelayd" not in verified.stdout + verified.stderr
    processes.run("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)


def test_promtool_accepts_the_configuration(processes):
    checked = processes.run(os.environ["PROMTOOL"], "check", "config",
                            ROOT / "deploy/prometheus.yml")
    assert "alerts.yml" in checked.stdout


def test_each_alert_fires_when_it_should(processes):
    processes.run(os.environ["PROMTOOL"], "test", "rules", ROOT / "tests/e2e/alerts_test.yml")
