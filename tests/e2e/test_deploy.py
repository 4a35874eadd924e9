"""deploy/ against the server that it describes. check_deploy.py has the checks by other tools."""

import re

from harness import BUILD, ROOT

CONFIGURATION = (ROOT / "deploy/dsrelayd.conf").read_text()
SETTINGS = dict(re.findall(r"^#?([a-z-]+) = (.*)", CONFIGURATION, re.MULTILINE))


def test_the_configuration_names_every_option_with_its_default(processes):
    text = processes.run(BUILD / "dsrelayd", "--help").stdout
    # Those that take no value, and the file's own name, cannot be set in a file.
    assert set(SETTINGS) == set(re.findall(r"^  --([a-z-]+) \S", text, re.MULTILINE)) - {"config"}
    defaults = dict(re.findall(r"^  --([a-z-]+) \S+  \(default (.*)\)$", text, re.MULTILINE))
    assert defaults and defaults.items() <= SETTINGS.items()


def test_the_configuration_works_as_it_is_and_with_every_line_in_use(start_server, certificate,
                                                                     tmp_path):
    start_server("--config", ROOT / "deploy/dsrelayd.conf").create()
    everything = tmp_path / "everything.conf"
    everything.write_text(re.sub(r"^#(?=\w)", "", CONFIGURATION, flags=re.MULTILINE))
    server = start_server("--config", everything, "--certificate", certificate.path,
                          "--private-key", certificate.key)
    assert server.address.startswith("dsrelay://play.example.org:")
