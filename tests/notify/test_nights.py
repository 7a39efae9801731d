"""Whole nights, as the phones see them. The headings are the promises of docs/notifications.md."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nightbell.alarm import QUIET, Alarm, SavedEpisode
from nightbell.core import Fault
from nightbell.daemon import _optional_outputs
from nightbell.outputs.notify import Wording
from nightbell.pipeline import FalseAlarm, Update
from tests.notify.household import DENIED, UNREACHABLE, Household, on_ntfy
from tests.notify.rig import CABLE, SEIZURE, Rig
from tests.notify.services import TOKEN, USER

BROKER = {"host": "127.0.0.1", "port": 9}
HOOK = {"url": "http://127.0.0.1:9"}
PUSHOVER = {"token": TOKEN, "user": USER, "server": "http://127.0.0.1:9"}
DAY_S = 86_400


class Night(Rig):
    def __init__(self, **settings):
        super().__init__()
        self.clock_is_set = True
        self.origin = datetime(2026, 3, 1, 2, tzinfo=UTC)
        self.home = Household(self.now_s, **(settings or {"ntfy": on_ntfy(mum=0, neighbour=180)}))
        self.restart()

    def restart(self):
        self.origin += timedelta(seconds=self.at_s)
        self.boot(f"{self.now_s():.0f}-")
        words = Wording(
            "Sam",
            lambda at_s: self.origin + timedelta(seconds=at_s),
            clock_is_set=lambda: self.clock_is_set,
        )
        self.outputs.append(self.home.start(self, words))

    def answered_episode(self):
        self.run(20, SEIZURE)
        self.press()
        self.run(280, QUIET)


@pytest.fixture
def night():
    return Night()


@pytest.fixture
def home(night):
    return night.home


# Every alarm gets its repeats.


def test_four_contacts_on_one_quota_get_every_repeat_of_the_next_seizures_too():
    names = ("mum", "dad", "gran", "neighbour")
    night = Night(ntfy=on_ntfy(**dict.fromkeys(names, 0)))
    for unanswered_s in (3 * 3600, 650, 650):
        began_s = night.now_s() + 10
        night.run(10, SEIZURE, step_s=10)
        night.run(unanswered_s, QUIET, step_s=10)
        night.press()
        night.run(600, step_s=10)
        for name in names:
            rung_s = [at_s - began_s for at_s in night.home.rung_s(name) if at_s >= began_s]
            assert rung_s[:11] == list(range(0, 601, 60))
            assert night.home.newest(name).news == "acknowledged"
    assert 5400 in [at_s - 10 for at_s in night.home.rung_s("mum")]
    assert sum(map(len, night.home.arrivals.values())) <= 250


def test_a_night_of_not_monitoring_leaves_a_seizure_its_repeats():
    night = Night(ntfy=on_ntfy(mum=0, dad=0, gran=0, neighbour=0))
    night.run(8 * 3600, None, step_s=20)
    night.run(20, SEIZURE, step_s=20)
    night.run(600, QUIET, step_s=20)
    assert sum(bool(m.alarm_id and m.loud) for m in night.home.messages("mum")) == 11


# Only a person counts as reached.


@pytest.mark.parametrize("machine", [{"mqtt": BROKER}, {"webhook": HOOK}])
def test_a_machine_that_takes_the_message_does_not_stand_in_for_a_person(machine):
    night = Night(ntfy=on_ntfy(mum=0, dad=120, neighbour=600), **machine)
    night.home.errors["mum"] = DENIED
    night.faults[CABLE.key] = CABLE
    night.run(60)
    assert {m.fault_keys for m in night.home.messages("dad")} == {
        (CABLE.key,),
        ("notify:mum (ntfy)",),
    }
    night.run(1, SEIZURE)
    assert night.home.rung_s("dad") == [61]
    assert not night.home.heard("neighbour")


def test_a_person_behind_a_working_broker_hears_of_faults_but_waits_for_alarms():
    night = Night(mqtt=BROKER, ntfy=on_ntfy(dad=60))
    night.faults[CABLE.key] = CABLE
    night.run(10)
    night.run(70, SEIZURE)
    assert night.home.heard("dad") == [(2, "fault"), (71, "alarm")]


@pytest.mark.parametrize("down_s", [60, 150, 151, 157, 400, 3600])
@pytest.mark.parametrize("old_fault", [False, True])
def test_a_router_that_is_down_on_a_quiet_night_is_no_news_to_the_neighbour(down_s, old_fault):
    night = Night(ntfy=on_ntfy(mum=0, neighbour=180), mqtt=BROKER)
    if old_fault:
        night.faults[CABLE.key] = CABLE
    night.run(30)
    night.home.router_down = True
    # These two use the network all night, and so are the first to fail.
    night.report(UNREACHABLE.fault("the heartbeat service"))
    broker_link = night.home.notifier.senders["MQTT"].health
    broker_link.failed(UNREACHABLE, certain=True)
    night.run(down_s)
    assert "notify:mum (ntfy)" in night.faults
    night.home.router_down = False
    night.run(10)
    broker_link.worked()
    night.clear("notify:the heartbeat service")
    night.run(400)
    assert not night.home.heard("neighbour")
    assert not night.home.rung_s("mum")
    assert list(night.faults) == [CABLE.key] * old_fault


@pytest.mark.parametrize("down_s", [30, 75, 110, 150])
@pytest.mark.parametrize("trouble", ["every sensor", "one sensor", "an answered seizure"])
def test_nor_is_what_the_first_contact_gets_when_it_is_back(night, home, down_s, trouble):
    """Sensors on Wi-Fi go down with the router, and come back a little after it."""
    night.run(5)
    home.router_down = True
    if trouble == "one sensor":
        night.faults[CABLE.key] = CABLE
    if trouble == "an answered seizure":
        night.run(25, SEIZURE)
        night.press()
    night.run(down_s, None if trouble == "every sensor" else QUIET)
    home.router_down = False
    night.run(15)
    night.faults.pop(CABLE.key, None)
    night.run(600, QUIET)
    assert home.heard("mum")
    assert not home.heard("neighbour")
    assert not night.faults


def test_two_contacts_behind_one_dead_server_do_not_hold_up_a_third():
    night = Night(ntfy=on_ntfy(mum=0, dad=600, neighbour=900))
    night.home.errors = {"mum": UNREACHABLE, "dad": UNREACHABLE}
    night.run(30, SEIZURE)
    assert night.home.rung_s("neighbour")
    del night.home.errors["dad"]
    night.run(120, QUIET)
    assert night.home.rung_s("dad")


# Not monitoring wakes someone.


def test_not_monitoring_rings_repeats_and_escalates_until_it_is_mended(night, home):
    night.run(300, None)
    night.run(100, QUIET)
    assert home.rung_s("mum") == [40, 100, 160, 220, 280]
    assert home.rung_s("neighbour") == [220, 280]
    assert home.newest("mum").title == home.newest("neighbour").title == "Sam: Monitoring again"
    assert {m.news for m in home.messages("mum") if m.loud} == {"not_monitoring"}


@pytest.mark.parametrize("dropout_s", [9, 15, 30])
def test_a_brief_dropout_wakes_nobody(night, home, dropout_s):
    for _ in range(5):
        night.run(dropout_s, None)
        night.run(600, QUIET)
    assert not home.heard("mum")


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
    assert home.newest("mum").title == "Sam: Seizure-like movement has started again"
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
    monkeypatch.setattr(_optional_outputs, "TIMESYNC", folder := tmp_path / "timesync")
    steps = (lambda: None, folder.mkdir, (folder / "synchronized").touch)
    assert [step() or _optional_outputs.clock_is_set() for step in steps] == [True, False, True]
