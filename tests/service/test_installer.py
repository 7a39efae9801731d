"""What can be tested without changing this machine. tests/emulation/systemd.sh does the rest."""

import subprocess

import pytest

from tests.support.needs import ROOT, system_program


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--role"], "--role must be"),
        (["--role", "nod"], "--role must be"),
        (["--purge"], "needs --uninstall"),
        (["--help-me"], "not an option"),
    ],
)
def test_a_doubtful_command_line_is_refused(tmp_path, arguments, words):
    # With nothing but dirname on its path, the script could do no harm even if it went on.
    (tmp_path / "dirname").symlink_to(system_program("dirname", "coreutils"))
    command = [system_program("bash"), ROOT / "deploy/install.sh", *arguments]
    result = subprocess.run(command, env={"PATH": tmp_path}, capture_output=True, text=True)
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    assert words in line
