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
from nightbell.core import RATE_HZ, SimulatedClock
from nightbell.daemon import Daemon
from nightbell.daemon.parts import attach_storage
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import Monitor
from nightbell.simulation import PlannedMovement, render_night, simulate_night
from nightbell.sources import RecordingSource
from nightbell.storage.diary import Answer, read_entries, set_answer
from tests.page.diaries import fill_months
from tests.page.phone import chromium, new_phone
from tests.page.rig import Rig
from tests.support.needs import ROOT
from tests.support.nights import samples_of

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
    night = simulate_night(NIGHT_S, nights_ago, seizures)
    detector = build_detector(load_bundle(starter_path()), night.sensors)
    monitor = Monitor(night.sensors, detector, unattended=True, id_prefix=f"{nights_ago}-")
    source = (Unplugged if nights_ago == 1 else RecordingSource)(night, 20)
    daemon = Daemon([source], monitor, SimulatedClock(TONIGHT - timedelta(nights_ago)), step_s=20)
    attach_storage(Config(data_dir=data_dir, storage={"record": nights_ago == 1}), daemon)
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


def photograph(rig, phone):
    story = [
        PlannedMovement("turn", 20, 8),
        PlannedMovement("scratch", 56, 5),
        PlannedMovement("sz_gen_m_clonic", 80, 60),
    ]
    accel_g = samples_of(render_night(story, 122, seed=1))
    rig.play(accel_g[..., : 60 * RATE_HZ])
    phone.goto(rig.address)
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
    rig.play(accel_g[..., 60 * RATE_HZ :])
    save("page.png", [watching, shot(phone, "0:4"), night])
    save("page_diary.png", [answer, signal, diary])


def print_report(data_dir, phone):
    fill_months(data_dir, TONIGHT, nights=120)
    with Rig(data_dir, start=TONIGHT) as rig:
        phone.goto(rig.address.replace("/?", "/report?"))
        save("report.png", [pypdfium2.PdfDocument(phone.pdf(format="A4"))[0].render(1.3).to_pil()])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        fill_diary(Path(folder))
        with Rig(Path(folder), start=TONIGHT) as tonight:
            photograph(tonight, new_phone(browser))
        print_report(Path(folder) / "months", new_phone(browser))
