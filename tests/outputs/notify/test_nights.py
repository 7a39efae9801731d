"""Whole nights, as the phones see them: who is reached, as docs/notifications.md promises."""

import pytest

from nightbell.alarm import QUIET
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE
from tests.outputs.notify.household import DENIED, UNREACHABLE, on_ntfy
from tests.outputs.notify.night import BROKER, HOOK, Night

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
