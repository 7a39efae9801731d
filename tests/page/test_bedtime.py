"""An evening on the page, in Chromium: off until bedtime, and the check for the night."""

from datetime import datetime

from playwright.sync_api import expect

from tests.home.home import ANKLE, WRIST
from tests.page.phone import button, new_phone, shows
from tests.page.small_home import run_without, small_home


def test_the_page_says_what_is_not_ready_and_can_go_off_until_bedtime(browser, tmp_path):
    start, hours = datetime(2025, 3, 4, 20, 10), '[standby]\nbedtime = "20:30"\n'
    new = {"notify.ntfy": [], "bedside.buzzer_heard": None}
    with small_home(tmp_path, (WRIST, ANKLE), start=start, settings=new, file_text=hours) as home:
        run_without(home, 20, WRIST)
        phone = new_phone(browser)
        phone.goto(home.carer.address)
        expect(phone.locator("#readiness")).to_contain_text("Not ready for the night")
        expect(phone.locator("#checks .problem").first).to_have_text("✕ Sensors: see below")
        expect(phone.locator("#faults")).to_contain_text("left wrist")
        expect(phone.locator("#not-set-up")).to_contain_text("No contact is set up")
        home.run(20)
        expect(phone.locator("#checks .problem")).to_contain_text("Sound: Not known to be loud")
        home.owner.post("/api/settings/sound/try", device="buzzer")
        home.owner.post("/api/settings/sound/heard", device="buzzer", heard=True)
        home.run(2)
        expect(phone.locator("#readiness-title")).to_have_text("Ready for the night")
        button(phone, "Standby").tap()
        button(phone, "Off until bedtime, at 20:30").tap()
        shows(phone, "Standby: not watching")
        assert home.status.standby_until_s == 20 * 60
        expect(phone.locator("#readiness-title")).to_have_text("Ready for the night")
        home.carer.post("/api/standby", minutes=480)
        expect(phone.locator("#checks .problem")).to_contain_text("Nobody is watched until 04:10")
        assert home.status.faults == ()
        phone.close()
