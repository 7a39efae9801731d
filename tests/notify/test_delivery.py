"""The notifier's threads against services that work, hang, throttle and fail."""

import logging

import pytest

from nightbell.alarm import QUIET
from nightbell.core import Fault
from nightbell.outputs.notify import _apprise, _http
from nightbell.outputs.notify._http import request
from tests.notify.rig import CABLE, SEIZURE
from tests.notify.services import REPLIES, TOKEN, TOPIC


def test_the_webhook_gets_the_documented_payload(rig, notify, hook):
    notify(name="Sam", webhook=hook.settings(token="tk"))
    rig.run(1, SEIZURE)
    (payload,) = rig.wait(lambda: hook.messages)
    assert len(payload.pop("id")) == 16
    assert payload == {
        "version": 1,
        "device": "Sam",
        "event": "alarm",
        "time": "2026-03-01T02:00:01+00:00",
        "title": "Sam: Possible seizure",
        "message": f"Alarm at 02:00. Go and check now. {SEIZURE.reason}",
        "alarm_id": "a-1",
        "call_id": "a-1",
        "fault": None,
        "fault_keys": [],
        "test": False,
        "late": False,
    }
    assert hook.requests[0].path == "/secret-path?key=secret-key"
    assert hook.requests[0].headers["Authorization"] == "Bearer tk"


def test_ntfy_rings_at_top_priority_and_its_button_silences_the_bedside(rig, notify, ntfy):
    notify(ntfy=ntfy.settings(name="Mum", reply_topic=REPLIES, token=TOKEN))
    ntfy.replies.append({"message": "a-0"})
    rig.run(1, SEIZURE)
    rig.until(lambda: sum(sent.method == "GET" for sent in ntfy.requests) >= 2)
    assert rig.condition == "seizure"
    alarm = ntfy.messages[0]
    assert (alarm["topic"], alarm["priority"]) == (TOPIC, 5)
    assert TOKEN not in str(alarm)
    request(alarm["actions"][0]["url"], alarm["actions"][0]["body"]).checked()
    rig.run(1, QUIET)
    rig.until(lambda: "acknowledged by Mum (ntfy)" in ntfy.messages[-1]["message"])
    assert rig.condition in ("recovering", "watching")


def ring(rig, pushover):
    """A short seizure, whose alarm stays latched. Gives its receipt."""
    known = set(pushover.receipts)
    rig.run(1, SEIZURE)
    (receipt,) = rig.wait(lambda: set(pushover.receipts) - known)
    rig.run(1, QUIET)
    return receipt


def test_acknowledging_in_pushover_silences_the_bedside_and_tells_the_others(
    rig, notify, pushover, hook
):
    notify(pushover=pushover.settings(name="Dad"), webhook=hook.settings())
    pushover.press(ring(rig, pushover))
    rig.until(lambda: rig.condition == "watching")
    rig.wait(lambda: any("acknowledged by Dad (Pushover)" in m["message"] for m in hook.messages))


def test_the_bedside_button_cancels_pushovers_repeats(rig, notify, pushover):
    notify(pushover=pushover.settings())
    ring(rig, pushover)
    rig.press()
    rig.wait(lambda: not pushover.ringing and "Sam: Alarm acknowledged" in pushover.titles)


def test_pushover_is_rung_again_only_when_its_own_repeats_run_out(rig, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    ring(rig, pushover)
    rig.run(1490, step_s=10)
    rig.wait(lambda: not notifier.senders["Pushover"].queue.queued)
    assert len(pushover.receipts) == 1
    rig.run(10)
    rig.wait(lambda: len(pushover.receipts) == 2)


def test_an_old_receipt_cannot_silence_a_newer_alarm(rig, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    old = ring(rig, pushover)
    rig.run(100)
    new = ring(rig, pushover)
    pushover.press(old)
    notifier.answer("a poll that was under way", "a-1")
    rig.until(lambda: pushover.receipts[new]["polled_s"] > 120)
    assert rig.condition == "seizure"


def test_an_answer_to_the_first_call_cannot_silence_the_prolonged_one(rig, notify, hook):
    notifier = notify(webhook=hook.settings())
    rig.run(300, SEIZURE)
    notifier.answer("phone", "a-1")
    rig.run(1)
    assert rig.condition == "prolonged"


def test_an_emergency_whose_receipt_was_lost_is_still_cancelled(rig, notify, pushover):
    notify(pushover=pushover.settings())
    pushover.mood = "swallow"
    ring(rig, pushover)
    pushover.mood = None
    rig.press()
    rig.until(lambda: not pushover.ringing)


def test_failing_polls_are_a_fault_until_one_works(rig, notify, pushover):
    notify(pushover=pushover.settings())
    pushover.mood = lambda sent: 500 if sent.method == "GET" else None
    ring(rig, pushover)
    rig.until(lambda: "notify:Pushover" in rig.faults)
    pushover.mood = None
    rig.until(lambda: not rig.faults)


def test_a_hanging_service_delays_neither_the_pipeline_nor_another(
    rig, notify, ntfy, hook, monkeypatch
):
    monkeypatch.setattr(_http, "TIMEOUT_S", 3600)
    notify(ntfy=ntfy.settings(), webhook=hook.settings())
    ntfy.mood = "hang"
    rig.run(1, SEIZURE)
    rig.wait(lambda: ntfy.requests)
    rig.press()
    rig.wait(lambda: len(hook.messages) == 2)
    assert len(ntfy.requests) == 1


def test_an_alarm_passes_a_fault_notice_that_hangs(rig, notify, hook, monkeypatch):
    monkeypatch.setattr(_http, "TIMEOUT_S", 3600)
    notify(webhook=hook.settings())
    hook.mood = lambda sent: "hang" if b"cable" in sent.body else None
    rig.faults["cable"] = CABLE
    rig.until(lambda: hook.requests)
    rig.run(1, SEIZURE)
    rig.wait(lambda: hook.titles == ["Sam: Possible seizure"])


def test_after_an_outage_an_answered_alarm_arrives_late_and_does_not_ring(rig, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    pushover.mood = 503
    rig.run(200, SEIZURE)
    rig.press()
    rig.run(100, QUIET)
    rig.wait(lambda: not any(old.sending for old in notifier.senders["Pushover"].queue.queued))
    pushover.mood = None
    rig.until(lambda: pushover.messages)
    assert pushover.titles == ["Sam: Earlier alarm, acknowledged"]
    assert "Alarm at 02:00, acknowledged at 02:03, movement" in pushover.messages[0]["message"]
    assert not pushover.receipts


def test_a_failing_notifier_is_a_fault_that_the_others_hear_and_it_clears_itself(
    rig, notify, ntfy, hook
):
    notify(ntfy=ntfy.settings(), webhook=hook.settings())
    ntfy.mood = 429
    rig.faults["cable"] = CABLE
    rig.until(lambda: any(m["fault"] == "notify:ntfy" for m in hook.messages))
    assert "limit is reached (HTTP 429). Wait" in hook.messages[-1]["message"]
    ntfy.mood = None
    rig.until(lambda: hook.messages[-1]["event"] == "fault_cleared")
    assert list(rig.faults) == ["cable"]
    assert len(ntfy.messages) == 1


@pytest.mark.parametrize("known_first", [True, False])
def test_faults_go_to_the_first_tier_that_works_and_so_does_their_end(
    rig, notify, serve, known_first
):
    mum, dad, neighbour = serve(), serve(), serve()
    tiers = [(mum, "Mum", 0), (dad, "Dad", 60), (neighbour, "Neighbour", 600)]
    notify(webhook=[hook.settings(name=name, after_s=after_s) for hook, name, after_s in tiers])
    mum.mood = 503
    if known_first:
        rig.run(1, SEIZURE)
        rig.until(lambda: rig.faults)
        rig.press()
    rig.run(10, None)

    def heard():
        return {(m["event"], m["fault"]) for m in dad.messages if m["fault"]}

    rig.until(lambda: len(heard()) == 2)
    assert heard() == {("not_monitoring", "monitoring"), ("fault", "notify:Mum (webhook)")}
    mum.mood = None
    rig.until(lambda: not rig.faults)
    rig.faults["cable"] = CABLE
    rig.run(1, QUIET)
    rig.until(lambda: len(heard()) == 4 and CABLE.key in [m["fault"] for m in mum.messages])
    assert heard() >= {("monitoring", "monitoring"), ("fault_cleared", "notify:Mum (webhook)")}
    assert not [m for m in neighbour.messages if m["fault"]]


def test_a_storm_of_faults_leaves_a_shared_account_room_for_the_alarm(rig, notify, ntfy):
    later = ntfy.settings(name="Neighbour", topic="later", after_s=600)
    notify(ntfy=[ntfy.settings(name="Mum"), ntfy.settings(name="Dad", topic="dad"), later])
    rig.faults = {str(key): Fault(str(key), "Broken.", "Mend it.") for key in range(300)}
    rig.run(20)
    rig.wait(lambda: len(ntfy.messages) == 15)
    rig.run(1, SEIZURE)
    rig.wait(lambda: ntfy.titles.count("Sam: Possible seizure") == 2)
    assert len(ntfy.messages) == 17
    assert {message["topic"] for message in ntfy.messages} == {TOPIC, "dad"}


def test_long_and_odd_text_fits_every_service(rig, notify, ntfy, pushover, outbox):
    notify(ntfy=ntfy.settings(), pushover=pushover.settings())
    rig.faults["odd"] = Fault("odd\udcff", "\udcff\r\n&=" + "😴" * 5000, "é" * 5000)
    rig.run(20)
    rig.wait(lambda: ntfy.messages and pushover.messages)
    assert ntfy.messages[0]["message"] == pushover.messages[0]["message"]
    assert "é… This began at" in ntfy.messages[0]["message"]
    rig.close()
    assert "odd?" in outbox.read_text()


@pytest.mark.parametrize("status", [302, 400, 401, 500])
def test_no_secret_reaches_the_log_a_fault_the_outbox_or_a_redirect(
    rig, notify, ntfy, pushover, hook, serve, outbox, caplog, status
):
    caplog.set_level(logging.DEBUG)
    elsewhere = serve()
    for service in (ntfy, pushover, hook):
        service.mood, service.headers = status, {"Location": f"{elsewhere.url}/secret"}
    notify(
        ntfy=ntfy.settings(token=TOKEN, reply_topic=REPLIES),
        pushover=pushover.settings(),
        webhook=hook.settings(token=TOKEN),
    )
    rig.run(1, SEIZURE)
    rig.until(lambda: len(rig.faults) == 3)
    rig.close()
    written = caplog.text + str(rig.faults) + outbox.read_text()
    assert f"HTTP {status}" in written
    assert "secret" not in written.lower()
    assert not elsewhere.requests


def test_a_bug_in_a_sender_is_a_fault_and_its_words_stay_hidden(rig, notify, hook, monkeypatch):
    def broken(*_):
        raise KeyError("secret")

    monkeypatch.setattr(_http, "_headers", broken)
    notify(webhook=hook.settings())
    rig.run(1, SEIZURE)
    (fault,) = rig.until(lambda: rig.faults).values()
    assert fault.cause == "Cannot notify webhook: sending failed unexpectedly (KeyError)."


def test_a_missing_apprise_is_a_fault_from_the_start(rig, notify, hook, monkeypatch):
    monkeypatch.setattr(_apprise, "find_spec", lambda _: None)
    notify(apprise={"url": hook.url.replace("http", "json")})
    rig.run(1)
    assert "'apprise' extra" in rig.faults["notify:Apprise"].remedy


def test_no_answer_to_an_earlier_sounding_silences_a_later_one(rig, notify, hook):
    notifier = notify(webhook=hook.settings())
    calls = []
    for seconds, verdict in [(1, SEIZURE), (121, SEIZURE), (20, QUIET), (1, SEIZURE)]:
        rig.run(seconds, verdict)
        if verdict is SEIZURE:
            for old in calls:
                notifier.answer("phone", old.id)
            rig.obey()
            assert rig.condition == "seizure"
            calls.append(notifier.call)
            if len(calls) == 2:
                rig.run(1, QUIET)
            notifier.answer("phone", calls[-1].id)
    assert [call.alarm_id for call in calls] == ["a-1"] * 3
