"""What an owner does with a home, from the first start to pairing bands and reading Settings."""

import shutil

from nightbell.simulation.bluetooth import lying_still
from tests.sources.bluetooth.wearer import shaking

BUZZER = '[bedside]\nbuzzer = "active"\n'


def start_from_file(home, file_text=""):
    """Nothing has been saved from the page. `file_text` is added to the configuration file."""
    shutil.rmtree(home.data_dir)
    home.config_path.write_text(home.config_path.read_text() + file_text)
    home.switch_on()
    home.run(1)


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
