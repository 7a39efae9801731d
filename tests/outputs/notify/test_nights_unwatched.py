"""Whole nights, as the phones see them: not monitoring wakes someone."""

import pytest
from hypothesis import given, settings, strategies as st

from nightbell.alarm import QUIET
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE
from tests.outputs.notify.household import on_ntfy
from tests.outputs.notify.night import PUSHOVER, Night


def test_not_monitoring_rings_repeats_and_escalates_until_it_is_mended(night, home):
    night.run(300, None)
    night.run(100, QUIET)
    assert home.rung_s("mum") == [40, 100, 160, 220, 280]
    assert home.rung_s("neighbour") == [220, 280]
    assert home.newest("mum").title == home.newest("neighbour").title == "Sam: Monitoring again"
    assert {m.news for m in home.messages("mum") if m.loud} == {"not_monitoring"}


@pytest.mark.parametrize("dropout_s", [9, 15, 30, 36])
def test_a_brief_dropout_wakes_nobody(night, home, dropout_s):
    for _ in range(5):
        night.run(dropout_s, None)
        night.run(600, QUIET)
    assert not home.heard("mum")


def test_a_link_that_is_only_shown_as_patchy_rings_no_phone(night, home):
    for _ in range(25):
        night.run(3, None)
        night.run(7, QUIET)
    assert (night.machine.status.condition, night.machine.status.sound) == (
        "not_monitoring",
        "silent",
    )
    assert not home.heard("mum")


@pytest.mark.parametrize("paused_after_s", [None, 2, 20, 38])
def test_the_only_band_going_flat_is_never_told_as_still_watching(night, home, paused_after_s):
    night.run(100, QUIET)
    night.faults[CABLE.key] = CABLE
    for second in range(45):
        if second == paused_after_s:
            night.press()
        night.run(1, None)
        assert night.condition == "not_monitoring"
    (message,) = home.messages("mum")
    assert (message.news, message.loud) == ("not_monitoring", paused_after_s is None)


@pytest.mark.parametrize("where", ["phone", "bedside"])
def test_an_answer_quietens_not_monitoring_for_ten_minutes(night, home, where):
    night.run(50, None)
    call = home.notifier.call
    night.press() if where == "bedside" else home.notifier.answer("mum (ntfy)", call.id)
    night.run(1)
    assert night.machine.status.sound == "silent"
    assert home.newest("mum").title == "Sam: Not monitoring, acknowledged"
    night.run(600)
    assert home.rung_s("mum") == [40, 650]
    home.notifier.answer("mum (ntfy)", call.id)
    assert home.notifier.call
    assert not home.heard("neighbour")


def test_an_answer_does_not_cover_the_next_failure(night, home):
    night.run(50, None)
    night.press()
    night.run(100, QUIET)
    night.run(50, None)
    assert len(home.rung_s("mum")) == 2


def test_a_press_that_came_after_the_mending_does_not_answer_the_next_failure(night, home):
    night.run(50, None)
    old = home.notifier.call
    night.run(50, QUIET)
    night.run(20, None)
    home.notifier.answer("mum (ntfy)", old.id)
    assert home.notifier.call


def test_whoever_missed_the_last_failure_is_rung_at_once_for_the_next(night, home):
    home.router_down = True
    night.run(45, None)
    night.run(10, QUIET)
    home.router_down = False
    night.run(10, None)
    assert len(home.rung_s("mum")) == 1


def test_standby_ends_the_ringing_and_its_end_starts_a_new_grace(night, home):
    night.run(50, None)
    night.tell(night.machine.standby(600, "button"))
    assert home.notifier.call is None
    night.run(660)
    assert len(home.rung_s("mum")) == 2
    assert home.rung_s("mum")[-1] >= 680


def test_pushover_is_rung_again_when_a_cable_fails_again():
    night = Night(pushover=PUSHOVER)
    night.run(100, None)
    night.run(40, QUIET)
    assert night.home.notifier.call is None
    night.run(20, None)
    assert len(night.home.rung_s("Pushover")) == 2


def test_a_sensor_torn_off_in_a_seizure_rings_once_the_alarm_is_answered(night, home):
    night.run(10, SEIZURE)
    night.run(120, None)
    assert home.newest("mum").body.startswith("Nightbell is not monitoring now. Alarm at 02:00.")
    assert [m.loud for m in home.messages("mum") if m.news == "not_monitoring"] == [False]
    night.press()
    night.run(31)
    assert (home.newest("mum").news, home.rung_s("mum")[-1]) == ("not_monitoring", 160)


def test_a_forgotten_test_alarm_does_not_keep_not_monitoring_quiet(night, home):
    night.tell(night.machine.test("page"))
    night.run(1000)
    night.run(40, None)
    assert (home.newest("mum").news, home.newest("mum").loud) == ("not_monitoring", True)


@settings(max_examples=8)
@given(st.integers(2, 150), st.integers(1, 150))
def test_a_cable_that_flaps_all_night_rings_no_more_than_one_that_stays_out(down, up):
    night = Night(ntfy=on_ntfy(mum=0))
    while night.at_s < 8 * 3600:
        night.run(10 * down, None, step_s=10)
        night.run(10 * up, QUIET, step_s=10)
    assert len(night.home.heard("mum")) <= 0.6 * 250 + 2 * 16
    assert sum(m.news == "monitoring" for m in night.home.messages("mum")) <= 9
