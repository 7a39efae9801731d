"""The alarm's path in WebKit, in front of a real daemon."""

from nightbell.alarm import Sound
from nightbell.outputs import SOUNDS
from tests.page.phone import EAVESDROP
from tests.page.small_home import seize
from tests.page.webkit import WIDTH, webkit
from tests.support.nights import eventually

UNDER_THE_THUMB = """
const box = document.getElementById("acknowledge").getBoundingClientRect();
const fits = document.documentElement.scrollWidth <= innerWidth;
return fits && box.top >= 0 && box.bottom <= innerHeight;
"""


def sounds(phone, sound):
    loop_s = round(sum(pulse.on_s + pulse.off_s for pulse in SOUNDS[sound]), 1)
    eventually(lambda: phone.run("return heard()") == ([loop_s] if loop_s else []))


def test_an_alarm_takes_the_screen_sounds_and_is_acknowledged(home, tmp_path_factory):
    with webkit(tmp_path_factory.mktemp("home")) as phone:
        phone.open(home.owner.address)
        phone.shows("#headline", "Watching")
        assert phone.run("return [location.search, document.cookie]") == ["", ""]
        # From here on the cookie alone lets it in.
        phone.open(home.carer.address.partition("?")[0])
        phone.shows("#headline", "Watching")
        eventually(lambda: phone.run("return innerWidth") == WIDTH)
        phone.run(EAVESDROP)
        phone.tap("#allow-sound")
        eventually(lambda: phone.shown("#allow-sound") is None)
        for selector in ("nav [data-tab=settings]", "[href$=codes]", "[action$=owner] button"):
            phone.tap(selector)
        phone.shows("#confirm-dialog", "Replace")
        sounds(phone, Sound.SILENT)

        seize(home)
        phone.shows("#headline", "Possible seizure")
        sounds(phone, Sound.SEIZURE)
        assert phone.shown("#confirm-dialog") is phone.shown("#view") is None
        assert phone.run(UNDER_THE_THUMB)
        played_s = "return [...loops][0].context.currentTime"
        began_s = phone.run(played_s)
        eventually(lambda: phone.run(played_s) > began_s)
        phone.tap("#acknowledge")
        phone.shows("#headline", "Acknowledged, still moving")
        sounds(phone, Sound.SILENT)
        assert home.status.condition == "acknowledged"

        seize(home, 290)
        phone.shows("#detail", "ambulance")
        sounds(phone, Sound.PROLONGED)
        phone.tap("#acknowledge")
        sounds(phone, Sound.SILENT)
        home.run(25)
        phone.shows("#recovery", "lasted 5 minutes")
