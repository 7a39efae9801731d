"""What an owner does with a home, from the first start to pairing bands and reading Settings."""

import shutil

from nightbell.outputs._button import ButtonHandler
from nightbell.simulation.bluetooth import lying_still
from tests.bands.rig import shaking

BUZZER = '[bedside]\nbuzzer = "active"\n'


def config_path(home):
    return home.data_dir.parent / "nightbell.toml"


def start_from_file(home, file_text=""):
    """Nothing has been saved from the page. `file_text` is added to the configuration file."""
    shutil.rmtree(home.data_dir)
    config_path(home).write_text(config_path(home).read_text() + file_text)
    home.switch_on()
    home.run(1)


def pace_keypad(home, monkeypatch):
    """A keypad that starts after this times its presses by the home's clock."""
    monkeypatch.setitem(ButtonHandler.__init__.__kwdefaults__, "now_s", home.paced.time.monotonic)


def restart(home):
    home.stop()
    home.switch_on()
    home.run(1)


def run_until(home, condition, within_s=60):
    end_s = home.now_s + within_s
    while not (result := condition()):
        assert home.now_s < end_s, "it never happened"
        home.run(1)
    return result


def refusal(home, path, **body):
    answer = home.owner.post(path, **body)
    assert answer.status in (400, 409), answer.text
    return answer.text


def section(home, name):
    sections = home.owner.get("/api/settings").json["sections"]
    return next((each for each in sections if each["path"] == f"/settings/{name}"), None)


def bands(home):
    """All that are in the house, paired or not."""
    return list(home.radio.in_the_house.values())


def shake(home, band, seconds=8):
    band.motion = shaking
    home.run(seconds)
    band.motion = lying_still


def find(home, *chosen):
    home.owner.do("bands/search")
    home.run(11)
    home.owner.do("bands/connect", **{band.address: True for band in chosen})
    home.run(6)


def pair(home, band, limb):
    find(home, band)
    shake(home, band)
    home.run(5)
    home.owner.do("bands/place", address=band.address, limb=limb)
    home.run(2)


def watch(home):
    home.owner.do("/api/resume")
    home.run(12)
    assert home.status.condition == "watching", home.status
