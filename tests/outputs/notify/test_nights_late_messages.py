"""Whole nights, as the phones see them: a message is true when it arrives, however late."""

from datetime import UTC, datetime, timedelta

import pytest

from nightbell.alarm import QUIET, Alarm, SavedEpisode
from nightbell.core import Fault
from nightbell.pipeline import FalseAlarm, Update
from nightbell.system import clock_is_set
from tests.outputs.notify.alarm_driver import SEIZURE
from tests.outputs.notify.night import DAY_S, HOOK, Night

# The newest message tells the present state.


def test_after_an_outage_the_unanswered_alarm_is_newest_and_old_ones_are_summed_up(night, home):
    home.router_down = True
    night.answered_episode()
    night.answered_episode()
    night.run(20, SEIZURE)
    home.router_down = False
    night.run(30)
    assert [(m.title, m.loud) for m in home.messages("mum")] == [("Sam: Possible seizure", True)]
    night.press()
    _, summary, answer = home.messages("mum")
    assert (summary.title, summary.loud) == ("Sam: 2 earlier alarms, acknowledged", False)
    assert summary.body.splitlines()[1:] == [
        "Alarm at 02:00, acknowledged at 02:00, movement no longer seen at 02:00.",
        "Alarm at 02:05, acknowledged at 02:05, movement no longer seen at 02:05.",
    ]
    assert answer.body.startswith("The alarm from 02:10 was acknowledged")


def test_a_program_gets_each_missed_event_and_in_order():
    night = Night(webhook=HOOK)
    night.home.router_down = True
    night.answered_episode()
    night.run(20, SEIZURE)
    night.home.router_down = False
    night.run(30)
    night.press()
    assert [(m.alarm_id, m.news) for m in night.home.messages("webhook")] == [
        ("0-2", "alarm"),
        ("0-1", "alarm"),
        ("0-1", "acknowledged"),
        ("0-1", "ended"),
        ("0-2", "acknowledged"),
    ]


def test_a_day_of_missed_alarms_is_one_short_message(night, home):
    home.router_down = True
    for _ in range(12):
        night.answered_episode()
    home.router_down = False
    night.run(130)
    (summary,) = home.messages("mum")
    assert summary.title == "Sam: 12 earlier alarms, acknowledged"
    assert "The first 7 are in the diary." in summary.marked_body
    assert summary.marked_body.endswith("no longer seen at 02:55.")


def test_an_undelivered_acknowledgement_never_follows_the_next_sounding(night, home):
    night.run(10, SEIZURE)
    home.router_down = True
    night.press()
    night.run(125)
    home.router_down = False
    night.run(30)
    assert "still going on" in home.newest("mum").body
    assert home.newest("mum").loud


def test_movement_in_bursts_is_told_when_it_resumes_and_when_it_is_over(night, home):
    night.run(5, SEIZURE)
    night.press()
    for _ in range(5):
        night.run(5, QUIET)
        night.run(5, SEIZURE)
    assert home.newest("mum").title == "Sam: Seizure-like movement is seen again"
    night.run(100, QUIET)
    news = [news for _, news in home.heard("mum")]
    assert news == ["alarm", "acknowledged", "ended", "resumed", "ended"]
    assert "after about 62 s" in home.newest("mum").body


def test_a_notice_begins_with_the_alarm_that_is_still_unanswered(night, home):
    night.faults["disk"] = Fault("disk", "The card is full.", "Empty it.")
    night.run(30, SEIZURE)
    assert home.newest("mum").body.startswith(
        "Nobody has acknowledged the alarm from 02:00. The card"
    )


def test_a_fault_says_that_the_watch_goes_on_only_if_it_does_when_sent(night, home):
    night.faults["disk"] = Fault("disk", "The card is full.", "Empty it.")
    night.run(30)
    assert home.newest("mum").body.endswith("Nightbell is still watching for seizures.")
    home.router_down = True
    night.faults["power"] = Fault("power", "The voltage is low.", "Change the supply.")
    night.run(30)
    night.run(15, None)
    home.router_down = False
    night.run(20, None)
    assert home.newest("mum").body.startswith("Nightbell is not monitoring now. The voltage")
    assert "still watching" not in home.newest("mum").body


def test_a_failure_that_is_over_before_it_can_be_sent_does_not_ring(night, home):
    home.router_down = True
    night.run(100, None)
    night.run(30, QUIET)
    home.router_down = False
    night.run(300)
    assert [m.title for m in home.messages("mum")] == ["Sam: Monitoring again"]


def test_those_who_were_rung_hear_that_it_was_false_even_after_a_restart(night, home):
    raised = night.origin
    night.answered_episode()
    night.origin += timedelta(days=1)
    night.restart()
    home.handle(Update(night.machine.status, marked_false=FalseAlarm("0-1", raised)))
    message = home.newest("mum")
    assert (message.news, message.alarm_id, message.loud) == ("marked_false", "0-1", False)
    assert message.body == "The alarm from 02:00 on 01 Mar has been marked as a false alarm."
    assert not home.heard("neighbour")


# Times are true.


def test_an_alarm_that_waited_for_the_network_is_dated_by_the_corrected_clock(night, home):
    home.router_down = True
    night.run(70, SEIZURE)
    night.origin += timedelta(hours=30)
    home.router_down = False
    night.run(15)
    alarm = home.messages("mum")[0]
    assert alarm.time == datetime(2026, 3, 2, 8, 0, 1, tzinfo=UTC)
    assert alarm.marked_body.startswith("Delayed: this was written on 02 Mar at 08:00. Alarm at 08")


@pytest.mark.parametrize("clock_is_right", [True, False])
def test_an_alarm_from_three_days_ago_says_so(night, home, clock_is_right):
    """A Pi has no clock of its own, so it may start where it was switched off."""
    ago_s = 3 * DAY_S * clock_is_right + 60
    home.router_down = True
    night.origin += timedelta(days=3 * clock_is_right)
    night.restart()
    night.tell(night.machine.restore(SavedEpisode(Alarm("old", -ago_s - 9, -ago_s), 30 - ago_s)))
    night.origin += timedelta(days=3 * (not clock_is_right))
    night.run(1)
    home.router_down = False
    night.run(20)
    (message,) = home.messages("mum")
    assert message.title == "Sam: Old alarm, never acknowledged"
    assert message.body.startswith("Alarm at 01:59 on 01 Mar, 3 days ago.")
    assert "Go and check now" not in message.body
    assert not home.heard("neighbour")


@pytest.mark.parametrize("off_days", [0, 3])
def test_until_the_clock_is_set_a_restored_alarm_gives_its_date_and_waits(night, home, off_days):
    night.clock_is_set = False
    night.tell(night.machine.restore(SavedEpisode(Alarm("old", -209, -200), -170)))
    night.run(20)
    assert home.newest("mum").body.startswith("Alarm at 01:56 on 01 Mar.")
    assert "may be old" in home.newest("mum").body
    assert not home.heard("neighbour")
    night.origin, night.clock_is_set = night.origin + timedelta(days=off_days), True
    night.run(1)
    assert bool(home.heard("neighbour")) == (not off_days)


def test_the_clock_counts_as_unset_only_while_timesyncd_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("nightbell.system._time.TIMESYNC", folder := tmp_path / "timesync")
    steps = (lambda: None, folder.mkdir, (folder / "synchronized").touch)
    assert [step() or clock_is_set() for step in steps] == [True, False, True]
