"""What a parent does in the diary, in Chromium at phone size."""

import io
import shutil
from datetime import timedelta

import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from nightbell.core import LIMBS
from nightbell.storage.diary import read_entries
from tests.page.diaries import fill_months
from tests.page.phone import EVENING, agree, new_phone
from tests.page.small_home import STARTING_S, small_home, whole_seizure
from tests.page.test_history import NOTE, rows


@pytest.fixture(scope="module")
def two_alarms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two-alarms")
    with small_home(folder, LIMBS) as home:
        home.run(20)
        whole_seizure(home, 45)
        whole_seizure(home, 45)
    return home.data_dir


@pytest.fixture
def home(two_alarms, tmp_path):
    """The evening after them."""
    shutil.copytree(two_alarms, tmp_path / "data")
    with small_home(tmp_path, LIMBS, start=EVENING + timedelta(days=1)) as home:
        home.run(STARTING_S)
        yield home


def follow(phone, *links):
    for link in links:
        phone.get_by_role("link", name=link, exact=link in ("Nights", "Diary")).first.tap()


def press(phone, name):
    phone.get_by_role("button", name=name).tap()


def fill(phone, **values):
    for label, value in values.items():
        phone.get_by_label(label.replace("_", " "), exact=True).fill(str(value))


def says(phone, words):
    expect(phone.locator("#view")).to_contain_text(words)


def open_report(phone):
    follow(phone, "Diary")
    with phone.expect_popup() as report:
        follow(phone, "Report to print")
    return report.value.locator("main")


def test_the_kind_and_the_rescue_medicine_reach_the_doctor(phone, home):
    follow(phone, "Nights", "Tue 4 Mar", "Not answered")
    phone.get_by_label("Seizure", exact=True).check()
    phone.get_by_label("Kind of seizure").select_option(label="Tonic: stiff")
    # Without tapping Save first.
    follow(phone, "Record rescue medicine")
    fill(phone, Medicine_and_amount=NOTE)
    phone.get_by_label("Given at").fill("00:02")
    press(phone, "Add this dose")
    says(phone, f"{NOTE} at 00:02")
    row = rows(home.carer.get("/diary.csv"))[0]
    assert (row["answer"], row["seizure_kind"]) == ("seizure", "tonic")
    assert (row["rescue_medicine"], row["rescue_given"][:16]) == (f"'{NOTE}", "2025-03-05T00:02")
    report = open_report(phone)
    for words in ("Tonic", f"Rescue: {NOTE} at 00:02", "both ankles, both wrists"):
        expect(report).to_contain_text(words)
    report.page.close()
    follow(phone, "Nights", "Tue 4 Mar", "Rescue medicine given", "Record rescue medicine")
    press(phone, "Remove")
    agree(phone)
    says(phone, "What was it?")
    assert read_entries(home.data_dir)[0].doses == ()


def test_correcting_joining_and_splitting_and_undoing_it_all(phone, home):
    before = read_entries(home.data_dir)
    follow(phone, "Nights", "Tue 4 Mar", "Not answered", "Correct, join or split")
    fill(phone, Time="23:29", And_seconds=50, Minutes=9, Seconds=0)
    press(phone, "Save these times")
    expect(phone.locator(".problem")).to_contain_text("If it was all one seizure, join the two.")
    fill(phone, Minutes=1, Seconds=20)
    press(phone, "Save these times")
    says(phone, "23:29:50")
    says(phone, f"Nightbell measured {before[0].onset:%H:%M:%S}")
    follow(phone, "Correct, join or split")
    press(phone, "Join with the later one")
    says(phone, "You corrected and joined this.")
    follow(phone, "Correct, join or split")
    fill(phone, The_first_ended_after=60, The_second_began_after=70)
    press(phone, "Split it in two")
    follow(phone, "23:31 · Not answered")
    rest_s = (before[1].until - EVENING.astimezone()).seconds - 60
    assert [e.duration_s for e in read_entries(home.data_dir)] == [60, rest_s]
    for change in ("split", "join", "correction"):
        press(phone, f"Undo the {change}")
    expect(phone.locator(".facts")).not_to_contain_text("Changed")
    assert read_entries(home.data_dir) == before


def test_a_daytime_seizure_and_a_change_of_medicine_reach_the_doctor(phone, home):
    follow(phone, "Nights", "Add a daytime seizure")
    fill(phone, It_began_at="14:20", Minutes=6)
    press(phone, "Add to the diary")
    says(phone, "14:20 · Daytime seizure")
    follow(phone, "Diary", "Changes of medicine")
    fill(phone, Name_of_the_medicine=NOTE, What_changed="Started")
    press(phone, "Add this change")
    says(phone, "Changes so far")
    assert rows(home.carer.get("/medicines.csv")) == [
        {"date": "2025-03-05", "medicine": f"'{NOTE}", "change": "Started"}
    ]
    report = open_report(phone)
    for words in ("1 in the daytime", "1 prolonged", f"{NOTE}: Started", "Carer; daytime"):
        expect(report).to_contain_text(words)
    expect(report.get_by_role("img", name="Seizures per week")).to_contain_text("M1")
    report.page.close()
    follow(phone, "Changes of medicine")
    press(phone, "Remove")
    agree(phone)
    expect(phone.get_by_text("Changes so far")).to_be_hidden()


def test_every_screen_passes_axe_and_fits_a_small_phone(browser, home):
    first, _ = read_entries(home.data_dir)
    event = f"/events/{first.id}"
    home.carer.post(f"/api{event}", answer="seizure", kind="clonic")
    home.carer.post(f"/api{event}/rescue", medicine="w" * 200)
    home.carer.post(f"/api{event}/times", began="23:30", minutes=1)
    home.carer.post("/api/medicines", day="2025-03-04", medicine="w" * 200, change="Started")
    paths = ["/nights", "/nights/2025-03-04", event, f"{event}/times", f"{event}/rescue"]
    paths += ["/missed", "/daytime", "/diary", "/medicines", "/report"]
    phone, axe = new_phone(browser, 320, 568), Axe()
    phone.goto(home.carer.address.partition("?")[0])
    assert axe.run(phone).response["violations"] == [], "the page without a code"
    for path in paths:
        phone.goto(home.carer.address.replace("/?", f"{path}?"))
        if path != "/report":
            expect(phone.locator("#strip")).to_have_text("Watching")
            assert phone.evaluate("document.documentElement.scrollWidth") == 320, path
        found = axe.run(phone)
        assert found.violations_count == 0, (path, found.generate_report())
    phone.context.close()


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_prints_whole_with_its_charts_on_the_first_page(
    browser, tmp_path, data_dir, paper
):
    fill_months(data_dir, EVENING, nights=120)
    with small_home(tmp_path) as home:
        phone = new_phone(browser)
        phone.goto(home.carer.address.replace("/?", "/report?"))
        document = pypdfium2.PdfDocument(io.BytesIO(phone.pdf(format=paper)))
        phone.context.close()
    texts = []
    for page in document:
        text = page.get_textpage()
        texts.append(" ".join(text.get_text_bounded().split()))
        rights = [text.get_rect(index)[2] for index in range(text.count_rects())]
        assert 0.5 * page.get_width() < max(rights) < page.get_width() - 40
    document.close()
    for words in ("seizures per week", "Hour at which they began", "How long they lasted", "M2"):
        assert words in texts[0]
    assert "Print, or save" not in texts[0]
    assert "not an approved medical device" in texts[-1]
    listed = [entry for entry in read_entries(data_dir) if entry.answer != "false_alarm"]
    assert all(f"{entry.onset:%b %Y %H:%M}" in " ".join(texts) for entry in listed)
