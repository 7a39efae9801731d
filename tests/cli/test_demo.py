import json
import os
import re
import signal
import subprocess
import sys
import urllib.request
import zipfile

import pytest

from tests.support.commands import NIGHTBELL, nightbell
from tests.support.needs import ROOT
from tests.support.nights import eventually

WITHOUT_THE_TRAINER = """
import sys
sys.modules.update(dict.fromkeys(["sklearn", "skl2onnx", "onnx", "matplotlib", "joblib"]))
import nightbell.cli._main as cli
assert cli.__file__.startswith(sys.argv.pop(1))
cli.main()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs the command from an unpacked wheel, outside the checkout, with no trainer's library."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = folder / "site"
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(site)

    def run(*arguments):
        command = [sys.executable, "-c", WITHOUT_THE_TRAINER, site, *arguments]
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(command, cwd=folder, env=environment, text=True)

    return run


def test_from_the_wheel_the_demo_sounds_and_its_recording_replays_the_same(installed, tmp_path):
    shown = installed("demo", "--out", tmp_path / "demo")
    assert shown.count("SEIZURE ALARM") == 2
    assert re.findall(r"buzzer +(ON|off)", shown) == ["ON", "off", "ON", "off"]
    assert re.findall(r"Fault\. The (\w+ \w+)", shown) == ["left ankle"]
    assert "<svg" in (tmp_path / "demo" / "night_report.html").read_text()

    (recording,) = (tmp_path / "demo").glob("*.edf")
    installed("replay", recording, "--out", tmp_path / "replayed")
    (replayed,) = (tmp_path / "replayed").iterdir()
    assert replayed.read_text() == (tmp_path / "demo" / replayed.name).read_text()
    assert replayed.read_text().count("\tsz\t") == 2


def test_the_live_demo_prints_an_address_at_which_the_alarm_shows():
    command = [*NIGHTBELL, "demo", "--live", "--speed", "20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            address = next(line.split()[1] for line in demo.stdout if line.startswith("Open "))
            root, token = address.split("/?token=")
            headers = {"Authorization": f"Bearer {token}"}
            request = urllib.request.Request(f"{root}/api/now", headers=headers)
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            eventually(lambda: json.load(opener.open(request))["condition"] == "seizure")
        finally:
            demo.send_signal(signal.SIGINT)
        assert "Alarms: " in demo.stdout.read()
    assert demo.returncode == 0


def test_a_port_needs_the_live_demo():
    assert nightbell("demo", "--port", 8000).refused("--live")


def test_help_loads_no_heavy_library():
    code = "import sys, nightbell.cli._main, nightbell_trainer.cli._main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "aiohttp"} & set(loaded)
