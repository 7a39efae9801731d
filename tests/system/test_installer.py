"""What can be tested without changing this machine. tests/emulation/systemd.sh does the rest."""

import configparser
import subprocess
import tomllib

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
    [ "$VERSION" = old ] || touch "$RELEASE"/deploy/nightbell-{power-off,radio}.{path,service}
    install -m 755 <(echo "echo $VERSION \\$*") "$RELEASE/bin/nightbell"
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
    return subprocess.run(["bash", "install.sh"], cwd=folder, capture_output=True, text=True)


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
    assert install(tmp_path, "old").returncode == 0
    assert install(tmp_path, version).returncode == status
    assert (tmp_path / "running").read_text().strip() == in_use
    assert (tmp_path / "units/nightbell.service").read_text().strip() == in_use
    assert list((tmp_path / "opt/releases").iterdir()) == [(tmp_path / "opt/current").resolve()]
    assert len(list(tmp_path.glob("units/nightbell-*"))) == (4 if in_use == "new" else 0)
    # Each start marks the diary. No mark of a release that was undone may stay.
    assert set((tmp_path / "data/diary.sqlite").read_text().split()) == {"old", in_use}
    assert not list(tmp_path.rglob("*unstartable")) + list(tmp_path.rglob("diary.tar"))


def test_the_owners_link_is_shown_at_a_first_install_and_to_one_who_had_none(tmp_path):
    system_program("dpkg")
    assert install(tmp_path, "old").stdout.splitlines()[-1] == "old owner-link"
    assert install(tmp_path, "new").stdout.splitlines()[-1] == "new owner-link"
    (tmp_path / "data/owner_token.json").touch()
    result = install(tmp_path, "newer")
    assert (result.returncode, "owner-link" in result.stdout) == (0, False)


def test_a_first_install_that_does_not_start_shows_no_link(tmp_path):
    system_program("dpkg")
    result = install(tmp_path, "unstartable")
    assert (result.returncode, "owner-link" in result.stdout) == (1, False)


@pytest.mark.parametrize(
    ("role", "kept", "listen"),
    [("bedside", False, "0.0.0.0"), ("node", False, "127.0.0.1"), ("bedside", True, "127.0.0.1")],
)
def test_only_a_first_configuration_opens_the_page(tmp_path, role, kept, listen):
    system_program("dpkg")
    reference = (ROOT / "deploy/nightbell.toml").read_text()
    if kept:
        (tmp_path / "n.toml").write_text(reference)
    functions = (ROOT / "deploy/install.sh").read_text().removesuffix('main "$@"\n')
    unused = "".join(f"{name}() {{ :; }}; " for name in ("groupadd", "id", "install", "chown"))
    steps = f"{unused}SOURCE='{ROOT}' CONFIG=n.toml ROLE={role}; make_user_and_folders"
    (tmp_path / "install.sh").write_text(functions + steps)
    subprocess.run(["bash", "install.sh"], cwd=tmp_path, check=True)
    expected = tomllib.loads(reference)
    expected["page"]["listen"] = listen
    assert tomllib.loads((tmp_path / "n.toml").read_text()) == expected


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


def run_steps(folder, steps):
    """Gives what systemctl was asked. Every file is in the folder, and rfkill does nothing."""
    system_program("dpkg")
    functions = (ROOT / "deploy/install.sh").read_text().removesuffix('main "$@"\n')
    names = "PREFIX COMMAND UNITS MODULES WATCHDOG JOURNAL BLUETOOTH BROKER BOOT_CONFIG"
    files = "".join(f"{name}=$PWD/{name}; " for name in names.split())
    stand_ins = """BLUEZ_CONFIG=main.conf WIFI=conf.d/ours.conf PURGE=false
        systemctl() { echo "$*"; }; rfkill() { :; }; modprobe() { :; }; journalctl() { :; }
    """
    (folder / "install.sh").write_text(functions + files + stand_ins + steps)
    return subprocess.check_output(["bash", "install.sh"], cwd=folder, text=True).splitlines()


def settings_in(path):
    """As GLib reads such a file: a section may come twice, and the last value counts."""
    settings = configparser.ConfigParser(strict=False)
    settings.read(path)
    return settings


@pytest.mark.parametrize("undoing", ["uninstall_nightbell", "ROLE=node; set_up_hardware"])
@pytest.mark.parametrize(
    ("own", "timeout"),
    [("#ConnectionSupervisionTimeout=", "500"), ("ConnectionSupervisionTimeout = 900", "900")],
)
def test_links_get_a_longer_timeout_and_main_conf_keeps_its_own(tmp_path, own, timeout, undoing):
    path = tmp_path / "main.conf"
    before = f"[General]\nName = a & b \\1 %s *\n\n[LE]\n{own}\n\n[Policy]\nAutoEnable=true\n"
    path.write_text(before)
    asked = run_steps(tmp_path, "ROLE=bedside; set_up_hardware; set_up_hardware")
    assert asked.count("try-restart bluetooth") == 1
    assert settings_in(path)["LE"]["ConnectionSupervisionTimeout"] == timeout
    assert path.read_text().endswith(before)
    assert "try-restart bluetooth" in run_steps(tmp_path, undoing)
    assert path.read_text() == before


@pytest.mark.parametrize("role", ["bedside", "broker", "node"])
def test_wi_fi_is_tried_for_ever_and_never_dozes_in_every_role(tmp_path, role):
    (tmp_path / "conf.d").mkdir()
    asked = run_steps(tmp_path, f"ROLE={role}; set_up_hardware")
    assert "try-reload-or-restart NetworkManager" in asked
    settings = settings_in(tmp_path / "conf.d/ours.conf")
    assert dict(settings["main"]) == {"autoconnect-retries-default": "0"}
    assert dict(settings["connection"]) == {"connection.auth-retries": "0", "wifi.powersave": "2"}
    run_steps(tmp_path, "uninstall_nightbell")
    assert not list((tmp_path / "conf.d").iterdir())
