"""The page in Chromium, at the size of a phone, in front of a real daemon."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from nightbell.alarm import Condition, Sound
from nightbell.core import LIMBS, Fault
from nightbell.page._token import renew_token
from nightbell.page.now import _routes as _now
from nightbell.storage.diary import read_entries, read_entry
from tests.home.home import ANKLE, TRIAL, WRIST
from tests.page.phone import agree, button, new_phone, shows, sounds
from tests.page.small_home import run_without, seize, small_home, stall, whole_seizure
from tests.support.nights import eventually

MARKUP = '<img src=x onerror="document.title=1"> é'


@pytest.fixture(autouse=True)
def quick_answers(monkeypatch):
    monkeypatch.setattr(_now, "HOLD_S", 0.2)


@pytest.mark.parametrize("limbs", [(WRIST, ANKLE)])
def test_a_seizure_shows_sounds_and_is_acknowledged(phone, home):
    assert "token" not in phone.url
    assert phone.evaluate("document.cookie") == ""
    expect(phone.locator("#limbs li")).to_have_text([re.compile("Still")] * 2)
    sounds(phone, Sound.SILENT)
    alarm = seize(home)
    shows(phone, "Possible seizure")
    sounds(phone, Sound.SEIZURE)
    expect(phone.locator("#timer strong")).to_have_text(f"0:{home.status.at_s - alarm.onset_s:.0f}")
    expect(phone.locator("#reason")).to_contain_text(f"at the {alarm.sensor}.")
    expect(phone.locator("#reason")).not_to_contain_text(" g,")
    expect(button(phone, "Acknowledge")).to_be_in_viewport(ratio=1)
    expect(button(phone, "Standby")).to_be_hidden()
    button(phone, "Acknowledge").tap()
    shows(phone, "Acknowledged, still moving")
    sounds(phone, Sound.SILENT)
    seize(home, 290)
    sounds(phone, Sound.PROLONGED)
    expect(phone.locator("#detail")).to_contain_text("ambulance")
    button(phone, "Acknowledge").tap()
    shows(phone, "Acknowledged, still moving")
    expect(phone.locator("#detail")).to_contain_text("ambulance")
    home.run(40)
    eventually(lambda: read_entry(home.data_dir, alarm.id))
    phone.get_by_text("Look at the alarm").tap()
    expect(phone.get_by_text("What was it?")).to_be_visible()


def test_advice_and_the_duration_stay_until_the_carer_dismisses_them(phone, home):
    card = phone.locator("#recovery")
    seize(home)
    button(phone, "Acknowledge").tap()
    shows(phone, "Acknowledged, still moving")
    expect(phone.locator("#first-aid")).to_be_visible()
    home.run(25)
    shows(phone, "The movement has stopped")
    expect(card).to_contain_text(f"lasted {home.status.lasted_s:.0f} seconds")
    expect(phone.locator("#timer strong")).to_have_text(f"0:{home.status.lasted_s:.0f}")
    button(phone, "Dismiss this advice").tap()
    expect(card).to_be_hidden()

    seize(home, 270)
    home.run(100)
    shows(phone, "Seizure lasted over 5 minutes")
    button(phone, "Acknowledge").tap()
    shows(phone, "Watching")
    phone.reload()
    phone.get_by_role("link", name="Nights").tap()
    expect(card).to_contain_text("lasted 5 minutes")
    expect(card.get_by_text("Call an ambulance now")).to_be_visible()
    button(phone, "Dismiss this advice").tap()
    phone.reload()
    expect(phone.locator("#strip")).to_have_text("Watching")
    expect(card).to_be_hidden()


def test_it_says_when_it_may_not_sound(blank_phone, home):
    seize(home)
    blank_phone.goto(home.carer.address)
    # Playwright's own looks at a page count as taps, and would lift the browser's ban.
    devtools = blank_phone.context.new_cdp_session(blank_phone)

    def untouched(expression):
        return devtools.send("Runtime.evaluate", {"expression": expression})["result"]["value"]

    eventually(lambda: "Possible seizure" in untouched("document.body.innerText"))
    assert "This phone cannot sound" in untouched("document.body.innerText")
    assert untouched("heard().length") == 0
    blank_phone.touchscreen.tap(200, 40)
    sounds(blank_phone, Sound.SEIZURE)
    expect(button(blank_phone, "cannot sound")).to_be_hidden()


@pytest.mark.parametrize(("quality", "stuck_at"), [("state", "interrupted"), ("currentTime", 7)])
def test_sound_that_an_iphone_has_cut_off_is_noticed_and_a_tap_restores_it(
    phone, home, quality, stuck_at
):
    """Safari's two failures are imitated on the context that is playing."""
    seize(home)
    sounds(phone, Sound.SEIZURE)
    stick = "([key, value]) => { Object.defineProperty([...loops][0].context, key, { value }) }"
    phone.evaluate(stick, [quality, stuck_at])
    expect(button(phone, "cannot sound")).to_be_visible()
    phone.dispatch_event("#headline", "touchend")
    expect(button(phone, "cannot sound")).to_be_hidden()
    sounds(phone, Sound.SEIZURE)


def test_standby_and_the_test_alarm_survive_a_double_tap(phone, home):
    button(phone, "Standby").tap()
    expect(button(phone, "30 minutes")).to_be_disabled()
    button(phone, "Keep watching").tap()
    button(phone, "Test alarm").tap()
    expect(button(phone, "Sound the test")).to_be_disabled()
    assert home.status.condition == "watching"
    phone.clock.run_for(600)
    button(phone, "Sound the test").tap()
    shows(phone, "Test alarm")
    sounds(phone, Sound.SEIZURE)
    button(phone, "Acknowledge").tap()
    button(phone, "Standby").tap()
    phone.clock.run_for(600)
    button(phone, "30 minutes").tap()
    shows(phone, "Standby: not watching")
    home.run(5)
    expect(phone.locator("#timer strong")).to_have_text("29:55")
    button(phone, "Start watching again").tap()
    shows(phone, "Watching")


@pytest.mark.parametrize("limbs", [(WRIST, ANKLE)])
def test_faults_are_told_as_text_and_their_sound_can_be_paused(phone, home):
    home.device.daemon.report(Fault("odd", MARKUP, "Mend it."))
    run_without(home, 8, WRIST)
    shows(phone, "Watching, with a fault")
    expect(phone.locator("#faults")).to_contain_text(f"{MARKUP} Mend it.")
    expect(phone.locator("#limbs li").first).to_contain_text("Fault")
    run_without(home, 40, *home.sensors)
    shows(phone, "Not monitoring")
    sounds(phone, Sound.FAULT)
    button(phone, "Pause the sound").tap()
    sounds(phone, Sound.SILENT)
    assert (home.status.condition, home.status.sound) == ("not_monitoring", "silent")


def test_ten_seconds_without_the_daemon_are_loud(phone, home):
    with phone.expect_event("requestfailed"):
        phone.route("**/api/now*", lambda route: route.abort())
    phone.clock.run_for(9000)
    shows(phone, "Checking…")
    expect(phone.locator("#limbs li")).to_have_count(0)
    sounds(phone, Sound.SILENT)
    phone.clock.run_for(1500)
    shows(phone, "No contact with Nightbell")
    sounds(phone, Sound.FAULT)
    button(phone, "Silence this phone").tap()
    sounds(phone, Sound.SILENT)
    phone.clock.fast_forward(121_000)
    sounds(phone, Sound.FAULT)
    phone.unroute("**/api/now*")

    def back_in_contact():
        phone.clock.run_for(500)
        # A phone's clock that ran far ahead of the real one would give up on every held answer.
        phone.wait_for_timeout(500)
        return phone.inner_text("#headline") == "Watching"

    eventually(back_in_contact)
    sounds(phone, Sound.SILENT)


def test_an_alarm_goes_on_sounding_when_the_daemon_dies(phone, home):
    seize(home)
    shows(phone, "Possible seizure")
    home.stop()
    button(phone, "Acknowledge").dispatch_event("click")
    expect(phone.locator("#toast")).to_contain_text("did not answer")
    phone.clock.run_for(11_000)
    shows(phone, "No contact with Nightbell")
    expect(phone.locator("#detail")).to_contain_text("If it is still going")
    expect(phone.locator("#reason")).to_contain_text("cannot tell whether it has stopped")
    sounds(phone, Sound.SEIZURE)


def test_a_stalled_pipeline_and_a_renewed_token_are_loud(phone, home):
    stall(home)
    home.run(10)
    shows(phone, "Nightbell has stopped")
    sounds(phone, Sound.FAULT)
    home.run(2)
    shows(phone, "Watching")
    renew_token(home.data_dir)
    shows(phone, "This phone is disconnected")
    sounds(phone, Sound.FAULT)
    phone.reload()
    expect(phone.get_by_text("QR code")).to_be_visible()


def test_a_phone_that_slept_believes_nothing_from_before(phone):
    held = []
    phone.route("**/api/now*", lambda route: held.append((route, route.fetch())))
    eventually(lambda: phone.evaluate("true") and held)
    # As in a real sleep, only the wall clock moves, and no timer fires.
    phone.clock.set_system_time(phone.evaluate("Date.now()") / 1000 + 600)
    route, answer_from_before = held[0]
    route.fulfill(response=answer_from_before)
    expect(button(phone, "slept for 10 minutes")).to_be_visible()
    shows(phone, "Checking…")
    sounds(phone, Sound.SILENT)
    phone.clock.run_for(3500)
    shows(phone, "No contact with Nightbell")
    phone.unroute_all(behavior="ignoreErrors")


def test_answering_an_alarm_while_another_breaks_in(phone, home):
    alarm = whole_seizure(home)
    eventually(lambda: read_entry(home.data_dir, alarm.id))
    for link in ("Nights", "Tue 4 Mar", "Not answered"):
        phone.get_by_role("link", name=link).tap()
    phone.get_by_label("False alarm").check()
    phone.get_by_label("Note").fill(MARKUP)
    seize(home)
    shows(phone, "Possible seizure")
    sounds(phone, Sound.SEIZURE)
    button(phone, "Acknowledge").tap()
    home.run(40)
    button(phone, "Save").tap()
    expect(phone.locator(".note")).to_have_text(MARKUP)
    saved = read_entry(home.data_dir, alarm.id)
    assert (saved.answer, saved.note) == ("false_alarm", MARKUP)
    phone.go_back()
    expect(phone.get_by_label("Note")).to_have_value(MARKUP)


def test_a_missed_seizure_reaches_the_diary_and_can_be_taken_back(phone, home):
    for link in ("Nights", "Add a missed seizure"):
        phone.get_by_role("link", name=link).tap()
    phone.get_by_label("It began at").fill("03:10")
    button(phone, "Add to the diary").tap()
    expect(phone.locator("#toast")).to_contain_text("Not saved. That time has not come yet.")
    phone.get_by_label("The night of").fill("2025-03-02")
    button(phone, "Add to the diary").tap()
    expect(phone.get_by_text("03:10 · Seizure, with no alarm")).to_be_visible()
    phone.get_by_role("link", name="Diary").tap()
    expect(phone.locator("#totals")).to_contain_text("1 confirmed seizure")
    with phone.expect_download() as download:
        phone.get_by_role("link", name="Spreadsheet").tap()
    assert "2025-03-03T03:10:00" in download.value.path().read_text()
    with phone.expect_popup() as report:
        phone.get_by_role("link", name="Report to print").tap()
    expect(report.value.get_by_text("Carer; no alarm")).to_be_visible()
    report.value.close()
    phone.locator("summary").tap()
    phone.get_by_label("First night").fill("2025-03-03")
    button(phone, "Show these nights").tap()
    expect(phone.locator("#totals")).to_contain_text("0 confirmed")
    for link in ("Nights", "Sun 2 Mar", "03:10"):
        phone.get_by_role("link", name=link).tap()
    button(phone, "Remove it").tap()
    agree(phone)
    eventually(lambda: phone.evaluate("true") and not read_entries(home.data_dir))


@pytest.mark.parametrize("limbs", [LIMBS])
def test_every_view_fits_a_small_phone_and_loads_nothing_from_elsewhere(browser, home):
    alarm = whole_seizure(home)
    eventually(lambda: read_entry(home.data_dir, alarm.id))
    home.carer.post(f"/api/events/{alarm.id}", note="w" * 300)
    phone, asked = new_phone(browser, 320, 568), []
    phone.on("request", lambda request: asked.append(request.url))
    for path in ("/", "/nights", "/nights/2025-03-04", f"/events/{alarm.id}", "/missed", "/diary"):
        phone.goto(home.carer.address.replace("/?", f"{path}?"))
        expect(phone.locator("#strip")).to_have_text("Watching")
        assert phone.evaluate("document.documentElement.scrollWidth") == 320, path
        targets = phone.locator("a, button, summary, .choices label").filter(visible=True)
        assert min(targets.evaluate_all("all => all.map(one => one.offsetHeight)")) >= 44, path
    seize(home, 310)
    expect(button(phone, "Acknowledge")).to_be_in_viewport(ratio=1)
    assert all(url.startswith(f"http://127.0.0.1:{home.carer.port}/") for url in asked)
    states = phone.evaluate("import('/static/states.js').then(m => Object.keys(m.STATES))")
    assert set(states) >= set(Condition)
    phone.context.close()


def test_another_sites_page_can_neither_read_nor_silence(phone, home, tmp_path_factory):
    """From another port of the same host, to which the browser gives the most: even the cookie."""
    alarm, folder = seize(home), tmp_path_factory.mktemp("site")
    target = f"http://127.0.0.1:{home.carer.port}"
    (folder / "index.html").write_text(f'<iframe src="{target}/"></iframe>')
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        other = phone.context.new_page()
        other.goto(f"http://127.0.0.1:{site.server_port}/")
        site.shutdown()
    assert other.frames[1].locator("#headline").count() == 0
    outcomes = other.evaluate(
        """([target, body, headers]) => Promise.allSettled([
            ["/api/now", {}],
            ["/api/acknowledge", { method: "POST", body, mode: "no-cors" }],
            ["/api/acknowledge", { method: "POST", body, headers }],
        ].map(([path, how]) => fetch(target + path, { ...how, credentials: "include" })))""",
        [target, f'{{"alarm_id": "{alarm.id}"}}', {"Content-Type": "application/json"}],
    )
    assert [outcome["status"] for outcome in outcomes] == ["rejected"] * 3
    assert home.status.condition == "seizure"


def test_a_trial_says_so_on_every_view(blank_phone, tmp_path):
    with small_home(tmp_path, limbs=(), file_text=TRIAL) as home:
        home.run(2)
        blank_phone.goto(home.carer.address)
        shows(blank_phone, "Watching (trial)")
        for view in ("Nights", "Diary", "Now"):
            blank_phone.get_by_role("link", name=view).tap()
            expect(blank_phone.get_by_text("Nobody is being watched")).to_be_visible()
