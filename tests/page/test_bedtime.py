"""An evening on the page, in Chromium: off until bedtime, and the check for the night."""

from datetime import datetime

from playwright.sync_api import expect

from tests.page.phone import new_phone
from tests.page.rig import Rig
from tests.page.test_browser import button, shows


def test_the_page_says_what_is_not_ready_and_can_go_off_until_bedtime(browser, tmp_path):
    with Rig(tmp_path, start=datetime(2025, 3, 4, 20, 10), standby={"bedtime": "20:30"}) as rig:
        rig.rest(20, without=[0])
        phone = new_phone(browser)
        phone.goto(rig.address)
        expect(phone.locator("#readiness")).to_contain_text("Not ready for the night")
        expect(phone.locator("#checks .problem").first).to_have_text("✕ Sensors: see below")
        expect(phone.locator("#faults")).to_contain_text("left wrist")
        expect(phone.locator("#not-set-up")).to_contain_text("No contact is set up")
        rig.rest(20)
        expect(phone.locator("#checks .problem")).to_contain_text("Sound: Not known to be loud")
        rig.owner.post("/api/settings/sound/try", device="buzzer")
        rig.owner.post("/api/settings/sound/heard", device="buzzer", heard=True)
        rig.rest()
        expect(phone.locator("#readiness-title")).to_have_text("Ready for the night")
        button(phone, "Standby").tap()
        button(phone, "Off until bedtime, at 20:30").tap()
        shows(phone, "Standby: not watching")
        assert rig.status.standby_until_s == 20 * 60
        expect(phone.locator("#readiness-title")).to_have_text("Ready for the night")
        rig.post("/api/standby", minutes=480)
        rig.settled()
        expect(phone.locator("#checks .problem")).to_contain_text("Nobody is watched until 04:10")
        assert rig.status.faults == ()
        phone.close()
