"""A limb that is in a seizure, and cannot be heard."""

import re
from math import inf

import pytest

from nightbell.simulation.bluetooth import Bangle, PineTime, VeritySense
from tests.home.home import ANKLE, WRIST

ONSET_S = 20
DOUBT = "Nightbell cannot tell whether it has stopped: it lost the signal from the left wrist."


def seize_and_acknowledge(home, *limbs):
    home.seize(*limbs)
    assert home.hears(25) == {"seizure"}
    home.acknowledge()


def lose_the_wrist_at(home, since_onset_s):
    home.run_to(ONSET_S + since_onset_s)
    home.sensors[WRIST].in_range = False


@pytest.fixture
def doubting(home):
    """The wrist was lost 40 s into a seizure, 25 s ago. The ankle lies still."""
    seize_and_acknowledge(home)
    lose_the_wrist_at(home, 40)
    home.run(25)
    return home


def first_s(home, sound):
    return next(at_s for at_s, heard in home.heard if heard == sound) - ONSET_S


def words(answer):
    return re.sub(r"\s+", " ", re.sub("<[^>]+>", " ", answer.text))


def test_the_page_the_sound_and_the_phones_say_that_it_cannot_tell(doubting):
    now = doubting.carer.now
    assert now["headline"] == "Cannot tell whether it has stopped"
    assert (now["alarm"]["doubt"], now["alarm"]["lasted_s"], now["last_alarm"]) == (
        DOUBT,
        None,
        None,
    )
    assert doubting.hears() == {"cannot tell"}
    assert doubting.carer.now["alarm"]["since_onset_s"] == now["alarm"]["since_onset_s"] + 8
    assert f"{DOUBT} If it is still going" in doubting.told()[-1].body

    doubting.run_to(ONSET_S + 320)
    assert 300 <= first_s(doubting, "prolonged") <= 308
    for name in ("mum", "neighbour"):
        assert "If it is still going, call an ambulance now" in doubting.told(name)[-1].body
    assert not any("no longer seen" in message.title for message in doubting.told())


def test_a_band_that_is_away_for_part_of_a_seizure_makes_no_second_one(home):
    seize_and_acknowledge(home)
    lose_the_wrist_at(home, 74)
    home.run_to(ONSET_S + 181)
    home.sensors[WRIST].in_range = True
    assert "seizure" in home.hears(40)
    home.run_to(ONSET_S + 330)
    assert 300 <= first_s(home, "prolonged") <= 308
    assert home.carer.now["alarm"]["advice"].startswith("Call an ambulance now")
    home.calm()
    home.run(25)
    (row,) = home.diary
    assert (float(row["duration_s"]), row["length"]) == (pytest.approx(330, abs=5), "measured")
    event = words(home.carer.get(f"/events/{home.carer.now['alarm']['id']}"))
    assert re.search(r"No signal For 1 min \d+ s of that time", event)


def test_the_only_band_is_lost_at_four_minutes(home_with):
    home = home_with({WRIST: PineTime})
    seize_and_acknowledge(home)
    lose_the_wrist_at(home, 240)
    home.acknowledge()
    home.run_to(ONSET_S + 314)
    now = home.carer.now
    assert 300 <= first_s(home, "prolonged") <= 308
    assert (now["headline"], now["watching"]) == ("Over 5 minutes since the seizure began", False)
    assert now["alarm"]["advice"].startswith("If it is still going, call an ambulance now")

    home.calm()
    home.sensors[WRIST].in_range = True
    home.run(25)
    now = home.carer.now
    assert now["headline"] == "Seizure may have lasted over 5 minutes"
    assert (now["alarm"]["length"], now["alarm"]["lasted_s"]) == (
        "at_least",
        pytest.approx(240, abs=5),
    )
    assert "did not see it end. It lasted at least" in "".join(m.body for m in home.told())
    assert [(row["length"], row["prolonged"], row["ended"]) for row in home.diary] == [
        ("at_least", "no", "")
    ]


def test_a_lost_limb_that_was_not_in_the_seizure_changes_nothing(home):
    seize_and_acknowledge(home)
    home.sensors[ANKLE].in_range = False
    home.run(20)
    home.calm()
    assert home.hears(25) == set()
    assert home.carer.now["headline"] == "The movement has stopped"


@pytest.mark.parametrize("lost_after_s", [7, 30], ids=["before the alarm", "after it"])
def test_of_two_limbs_in_it_the_one_that_stops_does_not_speak_for_the_other(home, lost_after_s):
    home.seize(WRIST)
    home.seize(ANKLE, for_s=50)
    lose_the_wrist_at(home, lost_after_s)
    home.run_to(ONSET_S + 45)
    assert home.carer.now["alarm"]["doubt"] == ""
    home.run(40)
    assert home.carer.now["alarm"]["doubt"] == DOUBT


def test_a_seizure_through_lost_frames_is_never_said_to_have_stopped(home_with):
    home = home_with({WRIST: Bangle})
    seize_and_acknowledge(home)
    home.sensors[WRIST].loss = 0.15
    for _ in range(30):
        home.run(5)
        assert home.carer.now["alarm"]["lasted_s"] is None
    home.calm()
    home.run(20)
    assert home.carer.now["alarm"]["lasted_s"] == pytest.approx(176, abs=8)


def test_nothing_is_claimed_after_a_restart_until_samples_come(home_with):
    home = home_with({WRIST: VeritySense})
    seize_and_acknowledge(home)
    home.kill()
    home.switch_on()
    for _ in range(40):
        home.run(1)
        now = home.carer.now
        assert (now["alarm"]["lasted_s"], now["last_alarm"]) == (None, None)
    assert not any("no longer seen" in message.title for message in home.told())


@pytest.mark.parametrize("set_at_s", [200, 400], ids=["set during it", "set after it"])
def test_a_power_cut_counts_towards_the_length_once_the_clock_is_set(home, set_at_s):
    home.seize(for_s=330)
    home.run_to(ONSET_S + 100)
    home.cut_power(60)
    home.run_to(ONSET_S + set_at_s)
    assert home.diary[0]["length"] == "at_least"
    home.set_clock(0)
    home.run_to(ONSET_S + 410)
    (row,) = home.diary
    assert (float(row["duration_s"]), row["prolonged"]) == (pytest.approx(330, abs=8), "yes")
    if set_at_s < 300:
        assert 300 <= first_s(home, "prolonged") <= 308
        assert row["length"] == "measured"


def test_an_episode_from_days_ago_ends_once_the_clock_shows_that(doubting):
    doubting.kill()
    doubting.paced.now_s += 3 * 86_400
    doubting.set_clock(-3 * 86_400)
    doubting.switch_on()
    doubting.run(20)
    assert doubting.carer.now["condition"] == "cannot_tell"
    doubting.set_clock(0)
    assert "prolonged" not in doubting.hears(20)
    assert doubting.carer.now["alarm"] is None
    assert [(row["length"], float(row["duration_s"]) < 45) for row in doubting.diary] == [
        ("at_least", True)
    ]


def test_new_seizure_movement_on_another_limb_sounds(doubting):
    doubting.carer.do("/api/pause-sound")
    assert doubting.hears() == set()
    doubting.seize(ANKLE)
    assert doubting.hears(40) == {"seizure"}
    assert len(doubting.diary) == 1


@pytest.mark.parametrize(
    ("just_now", "shown"), [(True, r"1 min \d+ s \(given by a carer\)"), (False, r"at least 3\d s")]
)
def test_a_carer_ends_it_on_the_page(doubting, just_now, shown):
    phone, alarm_id = doubting.carer, doubting.carer.now["alarm"]["id"]
    assert "until you say that it has stopped" in phone.post("/api/standby", minutes=10).text
    phone.do("/api/stopped", alarm_id="an earlier one")
    doubting.acknowledge()
    assert doubting.hears() == {"cannot tell"}
    doubting.calm()
    phone.do("/api/stopped", alarm_id=alarm_id, just_now=just_now)
    doubting.run(2)
    assert doubting.told()[-1].title == "Sam: A carer says that it has stopped"
    assert phone.now["last_alarm"]["length"] == ("carer" if just_now else "at_least")
    assert doubting.hears(300) == set()
    phone.do(f"/api/events/{alarm_id}", answer="seizure")
    for path in (f"/events/{alarm_id}", "/report"):
        assert re.search(shown, words(phone.get(path)))
    assert ("lasted at least" in words(phone.get("/diary"))) != just_now


def test_a_carer_cannot_end_what_is_seen_to_go_on(home):
    seize_and_acknowledge(home)
    answer = home.carer.post("/api/stopped", alarm_id=home.carer.now["alarm"]["id"])
    home.run(1)
    assert (answer.status, home.carer.now["condition"]) == (409, "acknowledged")


def test_at_the_bedside_only_a_hold_in_silence_ends_it(doubting):
    doubting.press(held_s=5)
    assert doubting.hears() == set()
    doubting.press()
    doubting.run(6)
    doubting.press(held_s=20)  # It is stuck.
    assert doubting.carer.now["condition"] == "cannot_tell"
    doubting.press(held_s=4)
    now = doubting.carer.now
    assert (now["alarm"], now["standby"], now["last_alarm"]["length"]) == (None, None, "at_least")
    assert "a carer said at the bedside" in doubting.told()[-1].body


def test_a_dead_band_can_be_replaced_and_on_the_table_it_ends_nothing(doubting):
    home, owner, new = doubting, doubting.owner, doubting.buy(PineTime, "spare")
    home.calm()
    new.worn = False
    owner.do("bands/search")
    home.run(12)
    owner.do("bands/connect", **{new.address: True})
    home.run(6)
    home.seize("spare", for_s=5)
    home.run(12)
    owner.do("bands/place", address=new.address, limb=WRIST)
    home.run(45)
    assert owner.now["condition"] == "cannot_tell"
    home.seize("spare", for_s=1)  # Somebody nudges it.
    home.run(25)
    assert owner.now["alarm"]["doubt"].endswith("the band for the left wrist may not be on.")
    home.kill()
    home.switch_on()
    home.run(30)
    owner = home.owner
    assert owner.now["alarm"]["doubt"].endswith("the band for the left wrist may not be on.")
    new.motion, new.worn = home.sleeper.motion_of(WRIST), True
    home.sleeper.turns_s.append(home.now_s)
    home.run(30)
    assert owner.now["headline"] == "The movement has stopped"
    assert owner.now["alarm"]["length"] == "at_least"


@pytest.mark.parametrize("loss", [0, 0.1])
@pytest.mark.parametrize("kind", [PineTime, VeritySense])
def test_a_band_that_freezes_in_a_seizure_is_not_taken_for_still(home_with, kind, loss):
    home = home_with({WRIST: kind})
    home.sensors[WRIST].loss = loss
    home.run(25)
    home.seize()
    home.run(30)
    home.acknowledge()
    home.sleeper.frozen_s[WRIST] = (home.now_s, inf)
    for _ in range(15):
        home.run(2)
        assert home.carer.now["alarm"]["lasted_s"] is None
    assert home.carer.now["alarm"]["doubt"]
    assert "frozen" in str(home.carer.now["faults"])


def test_a_seizure_that_was_wrongly_said_to_have_stopped_keeps_its_clock(doubting):
    home, alarm_id = doubting, doubting.carer.now["alarm"]["id"]
    assert not any("still watching" in message.body for message in home.told())
    home.carer.do("/api/stopped", alarm_id=alarm_id)
    home.run(10)
    assert home.carer.now["alarm"] is None
    home.sensors[WRIST].in_range = True
    assert home.hears(30) == {"seizure"}
    alarm = home.carer.now["alarm"]
    assert alarm["id"] == alarm_id
    assert alarm["since_onset_s"] == pytest.approx(home.now_s - ONSET_S, abs=6)
    assert home.told()[-1].rings
    home.calm()
    home.run(15)
    (row,) = home.diary
    assert (row["length"], float(row["duration_s"])) == ("measured", pytest.approx(105, abs=6))


@pytest.mark.parametrize(("off_s", "is_advised"), [(60, False), (330, True)])
def test_an_end_that_a_power_cut_hid_may_have_come_after_five_minutes(home, off_s, is_advised):
    home.seize(for_s=80)
    home.run(40)
    home.cut_power(off_s)
    home.set_clock(0)
    home.run(25)
    advice = "If it lasted 5 minutes or more, call an ambulance now"
    assert home.carer.now["alarm"]["length"] == "at_least"
    assert (advice in home.carer.now["alarm"]["advice"]) == is_advised
    assert any(advice in message.body for message in home.told()) == is_advised


def test_the_report_does_not_call_an_unknown_length_short(doubting):
    alarm_id = doubting.carer.now["alarm"]["id"]
    doubting.carer.do("/api/stopped", alarm_id=alarm_id)
    doubting.run(5)
    doubting.carer.do(f"/api/events/{alarm_id}", answer="seizure")
    report = words(doubting.carer.get("/report"))
    assert "0 prolonged: 5 minutes or more, and 1 of unknown length" in report
    assert "Under 5 minutes, or length not known" in report
    assert "Unknown" in report
