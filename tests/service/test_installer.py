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


# The installer's own switching and undoing, in a folder of the test's. The steps that would change
# this machine, and systemctl, are stand-ins.
STAND_INS = """
PREFIX=$PWD/opt CURRENT=$PWD/opt/current COMMAND=$PWD/nightbell UNITS=$PWD/units ROLE=
DATA=$PWD/data; mkdir -p data
check_machine() { :; }; install_packages() { :; }; make_user_and_folders() { :; }
set_up_hardware() { :; }; sleep() { :; }; journalctl() { :; }
build_release() {
    [ "$VERSION" != unbuildable ]
    mkdir "$RELEASE/bin" "$RELEASE/deploy"
    echo "$VERSION" >"$RELEASE/deploy/nightbell.service"
    install -m 755 <(echo "echo $VERSION") "$RELEASE/bin/nightbell"
}
try_release() { [ "$VERSION" != unsound ]; }
systemctl() {
    case $* in
        *is-active*) [ -e running ] ;;
        stop*) rm -f running ;;
        *restart*)
            rm -f running; "$COMMAND" >>data/diary.sqlite; touch "data/diary.sqlite-$("$COMMAND")"
            [ "$("$COMMAND")" != unstartable ] && "$COMMAND" >running ;;
        *MainPID*) echo 7 ;;
    esac
}
install_nightbell
"""


def install(folder, version):
    functions = (ROOT / "deploy/install.sh").read_text().removesuffix('main "$@"\n')
    assert not functions.rstrip().endswith('"$@"')
    (folder / "install.sh").write_text(f"{functions}VERSION={version}{STAND_INS}")
    return subprocess.run(["bash", "install.sh"], cwd=folder, capture_output=True).returncode


@pytest.mark.parametrize(
    ("version", "status", "in_use"),
    [
        ("new", 0, "new"),
        ("unbuildable", 1, "old"),
        ("unsound", 1, "old"),
        ("unstartable", 1, "old"),
    ],
)
def test_an_upgrade_ends_with_one_release_that_runs(tmp_path, version, status, in_use):
    system_program("dpkg")  # The script needs GNU's tools.
    assert install(tmp_path, "old") == 0
    assert install(tmp_path, version) == status
    assert (tmp_path / "running").read_text().strip() == in_use
    assert (tmp_path / "units/nightbell.service").read_text().strip() == in_use
    assert list((tmp_path / "opt/releases").iterdir()) == [(tmp_path / "opt/current").resolve()]
    # Each start marks the diary. No mark of a release that was undone may stay.
    assert set((tmp_path / "data/diary.sqlite").read_text().split()) == {"old", in_use}
    assert not list(tmp_path.rglob("*unstartable")) + list(tmp_path.rglob("diary.tar"))


RELEASED_BOOT_LINES = """# Nightbell: begin
[all]
dtparam=i2c_arm=on,i2c_arm_baudrate=400000
dtparam=watchdog=on
# Nightbell: end
"""


@pytest.mark.parametrize("ours", ["", RELEASED_BOOT_LINES])
def test_config_txt_gets_the_present_lines_once_and_keeps_its_own(tmp_path, ours):
    system_program("dpkg")
    before, after = "[cm4]\notg_mode=1 # a & b \\1 *\n", "dtoverlay=i2c3\n" if ours else ""
    (tmp_path / "config.txt").write_text(before + ours + after)
    functions = (ROOT / "deploy/install.sh").read_text().removesuffix('main "$@"\n')
    steps = "write_boot_lines; write_boot_lines; cat config.txt; remove_boot_lines"
    (tmp_path / "install.sh").write_text(f"{functions}BOOT_CONFIG=config.txt; {steps}")
    written = subprocess.check_output(["bash", "install.sh"], cwd=tmp_path, text=True)
    present = RELEASED_BOOT_LINES.replace("watchdog=on\n", "watchdog=on\ndtparam=strict_gpiod\n")
    assert written == before + present + after
    assert (tmp_path / "config.txt").read_text() == before + after
