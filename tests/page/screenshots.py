"""Makes the page's pictures from simulated nights: `python -m tests.page.screenshots`."""

import io
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image
from playwright.sync_api import expect

from nightbell.config import Config
from nightbell.core import LIMBS, RATE_HZ, SimulatedClock
from nightbell.daemon import Daemon
from nightbell.daemon.parts import Diary
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import Monitor
from nightbell.simulation import simulate_night
from nightbell.sources import RecordingSource
from nightbell.storage.diary import Answer, read_entries, set_answer
from tests.page.diaries import fill_months
from tests.page.phone import chromium, new_phone
from tests.page.small_home import seize, small_home
from tests.support.needs import ROOT

TONIGHT = datetime(2025, 3, 13, 22)
NIGHT_S = 8 * 3600
# Nights before tonight, and the seizures in each.
PAST = {9: 1, 8: 0, 3: 1, 1: 2}
UNPLUGGED_S = range(6 * 3600, 6 * 3600 + 1200)
GAP_PX = 16


class Unplugged(RecordingSource):
    def batches(self, clock):
        for batch in super().batches(clock):
            if batch.start // RATE_HZ in UNPLUGGED_S:
                batch.accel_g[:] = np.nan
            yield batch


def live_through(data_dir, nights_ago, seizures):
    """Straight into the diary, since a home would take minutes over a night."""
    night = simulate_night(NIGHT_S, nights_ago, seizures)
    detector = build_detector(load_bundle(starter_path()), night.sensors)
    monitor = Monitor(night.sensors, detector, unattended=True, id_prefix=f"{nights_ago}-")
    source = (Unplugged if nights_ago == 1 else RecordingSource)(night, 20)
    daemon = Daemon([source], monitor, SimulatedClock(TONIGHT - timedelta(nights_ago)), step_s=20)
    config = Config(data_dir=data_dir, storage={"record": nights_ago == 1})
    daemon.start(Diary(config, daemon, daemon.clock))
    daemon.run()


def fill_diary(data_dir):
    for nights_ago, seizures in PAST.items():
        live_through(data_dir, nights_ago, seizures)
    for entry in read_entries(data_dir)[:-1]:
        set_answer(data_dir, entry.id, Answer.SEIZURE, "Stiff, then jerking. Slept afterwards.")


def shot(phone, text):
    expect(phone.get_by_text(text).locator("visible=true").first).to_be_visible()
    return Image.open(io.BytesIO(phone.screenshot(animations="disabled")))


def save(name, shots):
    width, height = shots[0].size
    sheet = Image.new("RGB", ((width + GAP_PX) * len(shots) - GAP_PX, height), "#6b7585")
    for index, picture in enumerate(shots):
        sheet.paste(picture, (index * (width + GAP_PX), 0))
    sheet.quantize(128, Image.Quantize.FASTOCTREE).save(ROOT / "docs/images" / name, optimize=True)


def photograph(home, phone):
    home.sleeper.turns_s += [20, 24, 40]
    home.run(60)
    phone.goto(home.carer.address)
    phone.click("#headline")
    expect(phone.locator("#allow-sound")).to_be_hidden()
    watching = shot(phone, "No sign of a seizure")
    phone.click("nav >> text=Nights")
    phone.click("text=Wed 12 Mar")
    night = shot(phone, "Gaps and faults")
    phone.click("text=Not answered")
    answer = shot(phone, "What was it?")
    phone.locator("figure").last.scroll_into_view_if_needed()
    signal = shot(phone, "close up")
    phone.click("nav >> text=Diary")
    diary = shot(phone, "confirmed seizures")
    seize(home, 48)
    save("page.png", [watching, shot(phone, "0:4"), night])
    save("page_diary.png", [answer, signal, diary])


def print_report(folder, phone):
    fill_months(folder / "data", TONIGHT, nights=120)
    with small_home(folder, start=TONIGHT) as home:
        phone.goto(home.carer.address.replace("/?", "/report?"))
        save("report.png", [pypdfium2.PdfDocument(phone.pdf(format="A4"))[0].render(1.3).to_pil()])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        fill_diary(Path(folder) / "data")
        with small_home(Path(folder), LIMBS, start=TONIGHT) as tonight:
            photograph(tonight, new_phone(browser))
        print_report(Path(folder) / "months", new_phone(browser))
