"""`nightbell setup`, on emulated chips."""

import io
import os
import re
import signal
import stat
import tomllib
from types import SimpleNamespace
from unittest.mock import patch

import pytest
import segno
from hypothesis import given, strategies as st

from nightbell.cli.maintenance._config_file import ConfigFile
from nightbell.config import SensorConfig, load_config
from nightbell.daemon.control import sole_daemon
from nightbell.page import page_token
from nightbell.simulation.i2c import Failure
from tests.home.home import WRIST, Home
from tests.home.sensors import WiredChip
from tests.sources.i2c.terminal import RESET_PIN, Terminal, entries, on_the_table
from tests.support.commands import nightbell

WIRELESS = '[[wireless.nodes]]\nname = "leg"\nlimbs = ["left wrist"]\n'
ANNOTATED = """\
## Our alarm.
data_dir = "data"  # on the card

## The sensors.
[[sensors]]  # the blue band
limb = "left wrist"
bus = 7  # was 1

# The red band.
[[sensors]]
limb = "chest"
bus = 8

## The buzzer is behind the door.
[bedside]
buzzer = 'passive'   # Zoë chose it

[page]
port = 8080

## Later, perhaps.
# [storage]
# max_gb = 4
"""


def one_band(**options):
    return Terminal(on_the_table(1, shaken=[0]), layout="buses", **options)


def set_up(terminal, path, **answers):
    return terminal.type("setup", "--config", path, **{"worn": "1"} | answers)


def wiring(path):
    return {s.limb: (s.bus, s.channel, s.address) for s in load_config(path).sensors}


@pytest.mark.parametrize(
    ("layout", "places"),
    [
        ("multiplexer", [(1, 0, 0x6A), (1, 1, 0x68), (1, 2, 0x68), (1, 3, 0x6A)]),
        ("pairs", [(1, None, 0x6A), (1, None, 0x69), (2, None, 0x68), (2, None, 0x6B)]),
    ],
)
def test_each_shaken_band_gets_the_limb_that_was_chosen(layout, places, path):
    kinds = ["LSM6DSOX", "MPU-6050", "ICM-20689", "ISM330DHCX"]
    terminal = Terminal(on_the_table(4, shaken=[2, 0, 3, 1]), kinds, layout=layout)
    worn = ["9", "Left Ankle", "1", "chest", "1"]
    result = set_up(terminal, path, worn=worn, RESET=["18", "x", "5", f"GPIO {RESET_PIN}"])
    assert result.status == 0, result
    limbs = ["left wrist", "right wrist", "left ankle", "chest"]
    assert wiring(path) == dict(zip(limbs, places, strict=True))
    assert load_config(path).i2c.reset_pin == (RESET_PIN if layout == "multiplexer" else None)
    assert ("GPIO 5 does not reset" in result.out) == (layout == "multiplexer")
    assert re.search("ICM-20689 at .* lookalike", result.out)
    noises_mg = dict(
        re.findall(r"set-up: (\S+), noise ([\d.]+) mg, gravity 1.00", path.read_text())
    )
    # Density × √(3 axes × the filter's 16 Hz).
    assert float(noises_mg["LSM6DSOX"]) == pytest.approx(0.55, abs=0.2)
    assert float(noises_mg["MPU-6050"]) == pytest.approx(2.8, abs=0.5)


def test_a_multiplexer_is_found_at_another_address_and_a_short_is_named(path):
    terminal = Terminal(on_the_table(3, shaken=[0, 2]))
    terminal.rig.buses[1].multiplexer = 0x73
    terminal.chips[1].inject(Failure.SHORT)
    path.write_text(f"{path.read_text()}[i2c]\nreset_pin = {RESET_PIN}\n")
    result = set_up(terminal, path)
    assert "(bus 1, channel 1) sensor's line is stuck" in result.out
    assert [channel for _, channel, _ in wiring(path).values()] == [0, 2]
    assert load_config(path).i2c.multiplexer_address == 0x73


def test_a_chip_in_front_of_the_multiplexer_is_found_once(path):
    terminal = Terminal(on_the_table(1, shaken=[0]))
    terminal.rig.buses[1].plug(one_band(kinds=["MPU-6050"]).chips[0], 0x69)
    assert "Wired sensors found: 2" in set_up(terminal, path, again="n").out


def test_a_band_that_was_plugged_in_late_is_found_on_the_second_look(path):
    terminal = Terminal(on_the_table(2, shaken=[0, 1]), layout="pairs")
    terminal.chips[1].inject(Failure.REFUSE)
    set_up(terminal, path, those=["n", "y"], plugs=lambda: terminal.chips[1].mend() or "")
    assert len(wiring(path)) == 2


def test_bands_that_are_shaken_together_or_not_at_all_get_no_name(path):
    before = path.read_text()
    terminal = Terminal(on_the_table(2, shaken=[slice(None)]), layout="pairs")
    assert set_up(terminal, path, again="n").refused("no sensor was named")
    assert path.read_text() == before


def test_no_chip_is_refused_with_the_cause(path):
    terminal = one_band()
    terminal.chips[0].inject(Failure.ZEROS)
    result = set_up(terminal, path)
    assert result.refused("no usable sensor", "wiring")
    assert "empty readings" in result.out
    terminal.rig.buses.clear()
    assert set_up(terminal, path).refused("I2C is off")


def test_a_faulty_sensor_is_told_and_can_be_measured_again(path):
    terminal = one_band()
    terminal.chips[0].inject(Failure.FREEZE, at_s=20, for_s=30)
    result = set_up(terminal, path)
    assert re.search("left wrist sensor is frozen.*Measure again.*noise 0", result.out, re.DOTALL)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_other_key_and_comment_stays(encoding, path):
    path.write_bytes(ANNOTATED.replace("\n", "\r\n").encode(encoding))
    for _ in range(2):
        assert set_up(one_band(), path, again="y", network="y").status == 0
    text, before = path.read_text(), tomllib.loads(ANNOTATED)
    assert sorted(re.findall("#.*", re.sub("# At set-up.*", "", text, count=1))) == sorted(
        re.findall("#.*", ANNOTATED)
    )
    assert tomllib.loads(text) == before | {
        "sensors": [{"limb": "left wrist", "bus": 1, "address": 0x6A}],
        "page": {"port": 8080, "listen": "0.0.0.0"},
    }
    assert "## The buzzer is behind the door.\n[bedside]\nbuzzer = 'passive'   # Zoë" in text
    # A new key must not land where uncommenting a heading would carry it off.
    assert text.index("listen") < text.index("## Later")


PIECES = [
    '[[sensors]] # a\nlimb = "chest"\n# b\nbus = 3 # c\n',
    '# d\n[[sensors]]\nlimb = "nose"\nadress = 1\n',
    "[[sensors]]\n",
    "[i2c]\n# e\nreset_pin = 5\n",
    "[storage]\nrecord = false # f\n\n# g\n",
    '[[notify.ntfy]]\ntopic = "abc"\n# h\n',
    '[notify]\nname = "# not a comment"\n',
    "# [[sensors]]\n# limb = 1",
]


@given(
    top=st.sampled_from(
        [
            "",
            "page.port = 1\n",
            "page = {port = 1}\n",
            "sensors = [ # i\n {limb = 'chest'},\n] # j\n",
        ]
    ),
    pieces=st.lists(st.sampled_from(PIECES), unique=True),
    limbs=st.lists(st.sampled_from(["chest", "left wrist"]), unique=True),
)
def test_any_layout_of_the_file_keeps_its_other_keys(top, pieces, limbs, tmp_path_factory):
    if top.startswith("sensors"):
        pieces = [piece for piece in pieces if "\n[[sensors" not in f"\n{piece}"]
    path, before = tmp_path_factory.mktemp("any") / "n.toml", top + "\n".join(pieces)
    path.write_text(before)
    file, sensors = ConfigFile(path), [SensorConfig(limb=at, bus=len(at)) for at in limbs]
    file.set_sensors(sensors, dict.fromkeys(limbs, "fine"))
    file.set("page", "listen", "0.0.0.0")
    file.set("i2c", "reset_pin", 24)
    file.save()
    was, now = tomllib.loads(before), tomllib.loads(path.read_text())
    assert list(load_config(path).sensors) == sensors
    assert now.pop("page") == was.pop("page", {}) | {"listen": "0.0.0.0"}
    assert now.pop("i2c") == {"reset_pin": 24}
    for key in (set(was) | set(now)) - {"sensors", "i2c", "version"}:
        assert now[key] == was[key]
    assert set(re.findall("#.*", before)) <= set(re.findall("#.*", path.read_text()))


def test_a_mistake_elsewhere_in_the_file_is_refused_before_any_question(path):
    terminal = one_band()
    for text, words in (("[bedside]\nbuzer = 1", "buzer"), ("[[", "TOML")):
        path.write_text(text)
        assert set_up(terminal, path).refused(words)
        assert path.read_text() == text
    assert set_up(terminal, path / "below-a-file.toml").refused("cannot be written")
    assert set_up(terminal, path.parent).refused("cannot be read")
    assert not terminal.asked


def test_an_edit_made_meanwhile_is_not_overwritten(path):
    result = set_up(one_band(), path, network=lambda: path.write_text("# mine\n") and "n")
    assert result.refused("changed by someone else")
    assert path.read_text() == "# mine\n"


def test_a_linked_file_stays_linked_and_is_closed_to_other_users(path):
    link = path.with_name("link.toml")
    link.symlink_to(path)
    path.chmod(0o666)
    set_up(one_band(), link)
    assert link.is_symlink()
    assert wiring(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another group")
def test_under_sudo_a_new_file_is_for_root_and_the_service_alone(tmp_path):
    file = ConfigFile(tmp_path / "etc" / "new.toml")
    with patch("grp.getgrnam", return_value=SimpleNamespace(gr_gid=987)):
        file.save()
    made = (tmp_path / "etc" / "new.toml").stat()
    assert (made.st_uid, made.st_gid, stat.S_IMODE(made.st_mode)) == (0, 987, 0o640)


def test_the_page_stays_private_unless_it_is_opened(path):
    result = set_up(one_band(), path)
    assert load_config(path).page.listen == "127.0.0.1"
    assert "█" not in result.out
    result = set_up(one_band(), path, network="y")
    address = re.search(r"http://\S+", result.out)[0]
    assert address.endswith(f"token={page_token(path.parent / 'data')}")
    code = io.StringIO()
    segno.make(address, micro=False).terminal(code, compact=True)
    assert code.getvalue() in result.out
    set_up(one_band(), path, network="n")
    assert load_config(path).page.listen == "127.0.0.1"


def test_renewing_the_token_touches_nothing_else(path, systemd):
    before, old = path.read_text(), page_token(path.parent / "data")
    result = nightbell("setup", "--config", path, "--renew-token")
    new = page_token(path.parent / "data")
    assert new != old
    assert new in result.out
    assert (path.read_text(), systemd.commands) == (before, [])


def test_a_node_is_asked_nothing_about_the_page(path, systemd):
    systemd.install("nightbell-node", "activating")
    terminal = one_band()
    assert "Add the [node] section" in set_up(terminal, path).out
    assert wiring(path)
    assert not any("network" in question for question in terminal.asked)
    assert nightbell("setup", "--config", path, "--renew-token").refused("serves no page")


def test_a_bedside_with_only_wireless_limbs_goes_on_to_the_page(path):
    path.write_text(path.read_text() + WIRELESS)
    terminal = one_band()
    terminal.rig.buses.clear()
    assert set_up(terminal, path, network="y").status == 0
    assert (wiring(path), load_config(path).page.listen) == ({}, "0.0.0.0")


def test_a_wireless_limb_is_not_offered_again(path):
    path.write_text(path.read_text() + WIRELESS)
    set_up(one_band(), path)
    assert list(wiring(path)) == ["right wrist"]


def test_the_service_is_stopped_only_with_leave_and_started_again(path, systemd):
    set_up(one_band(), path)
    assert (systemd.commands, wiring(path)) == ([], {})
    set_up(one_band(), path, Stop="y", worn=lambda: systemd.commands == ["stop"] and "1")
    assert systemd.commands[:2] == ["stop", "start"]
    assert wiring(path)


def test_opening_the_page_alone_only_restarts_the_service(path, systemd):
    terminal = one_band()
    path.write_text(path.read_text() + entries(terminal.rig))
    set_up(terminal, path, network="y")
    assert systemd.commands == ["restart"]


def _end_of_input():
    raise EOFError


@pytest.mark.parametrize(
    "ending",
    [
        _end_of_input,
        lambda: signal.raise_signal(signal.SIGHUP),
        lambda: signal.default_int_handler(2, None),
    ],
)
def test_the_service_starts_again_however_set_up_ends(ending, path, systemd):
    assert set_up(one_band(), path, Stop="y", worn=ending).status != 0
    assert (systemd.commands, wiring(path)) == (["stop", "start"], {})


def test_a_daemon_that_was_started_by_hand_is_left_alone(path):
    with sole_daemon(path.parent / "data"):
        assert set_up(one_band(), path, Stop="y").refused("outside its service")


def test_it_never_stops_a_daemon_whose_alarm_is_on(path, systemd):
    with Home(path.parent, {WRIST: WiredChip}, sounders=["buzzer"]) as home:
        home.run(6)
        home.device.daemon.test_alarm("test")
        home.run(1)
        assert set_up(one_band(), path, again="y", Stop="y").refused("alarm on")
    assert systemd.commands == []


def test_an_lsm6dso32_is_refused(path):
    before = path.read_text()
    terminal = Terminal(on_the_table(2, shaken=[0, 1]), ["LSM6DSOX", "LSM6DSO32"], layout="pairs")
    assert set_up(terminal, path).refused("right wrist", "half scale", "LSM6DSO32")
    assert path.read_text() == before


def test_a_limb_that_has_a_band_is_not_offered_again(path):
    path.write_text(
        f'{path.read_text()}[[bands]]\nlimb = "left wrist"\naddress = "F0:00:00:00:00:01"\n'
    )
    set_up(one_band(), path, again="y", Which="wired sensors")
    assert list(wiring(path)) == ["right wrist"]
