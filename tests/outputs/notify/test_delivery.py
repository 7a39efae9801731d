"""The notifier's threads against services that work, hang, throttle and fail."""

import logging

import pytest

from nightbell.alarm import QUIET
from nightbell.core import Fault
from nightbell.outputs.notify import _apprise, _http
from nightbell.outputs.notify._http import request
from tests.outputs.notify.alarm_driver import CABLE, SEIZURE
from tests.outputs.notify.services import REPLIES, TOKEN, TOPIC


def test_the_webhook_gets_the_documented_payload(driver, notify, hook):
    notify(name="Sam", webhook=hook.settings(token="tk"))
    driver.run(1, SEIZURE)
    (payload,) = driver.wait(lambda: hook.messages)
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


def test_ntfy_rings_at_top_priority_and_its_button_silences_the_bedside(driver, notify, ntfy):
    notify(ntfy=ntfy.settings(name="Mum", reply_topic=REPLIES, token=TOKEN))
    ntfy.replies.append({"message": "a-0"})
    driver.run(1, SEIZURE)
    driver.until(lambda: sum(sent.method == "GET" for sent in ntfy.requests) >= 2)
    assert driver.condition == "seizure"
    alarm = ntfy.messages[0]
    assert (alarm["topic"], alarm["priority"]) == (TOPIC, 5)
    assert TOKEN not in str(alarm)
    request(alarm["actions"][0]["url"], alarm["actions"][0]["body"]).checked()
    driver.run(1, QUIET)
    driver.until(lambda: "acknowledged by Mum (ntfy)" in ntfy.messages[-1]["message"])
    assert driver.condition in ("recovering", "watching")


def ring(driver, pushover):
    """A short seizure, whose alarm stays latched. Gives its receipt."""
    known = set(pushover.receipts)
    driver.run(1, SEIZURE)
    (receipt,) = driver.wait(lambda: set(pushover.receipts) - known)
    driver.run(1, QUIET)
    return receipt


def test_acknowledging_in_pushover_silences_the_bedside_and_tells_the_others(
    driver, notify, pushover, hook
):
    notify(pushover=pushover.settings(name="Dad"), webhook=hook.settings())
    pushover.press(ring(driver, pushover))
    driver.until(lambda: driver.condition == "watching")
    driver.wait(
        lambda: any("acknowledged by Dad (Pushover)" in m["message"] for m in hook.messages)
    )


def test_the_bedside_button_cancels_pushovers_repeats(driver, notify, pushover):
    notify(pushover=pushover.settings())
    ring(driver, pushover)
    driver.press()
    driver.wait(lambda: not pushover.ringing and "Sam: Alarm acknowledged" in pushover.titles)


def test_pushover_is_rung_again_only_when_its_own_repeats_run_out(driver, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    ring(driver, pushover)
    driver.run(1490, step_s=10)
    driver.wait(lambda: not notifier.senders["Pushover"].queue.queued)
    assert len(pushover.receipts) == 1
    driver.run(10)
    driver.wait(lambda: len(pushover.receipts) == 2)


def test_an_old_receipt_cannot_silence_a_newer_alarm(driver, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    old = ring(driver, pushover)
    driver.run(100)
    new = ring(driver, pushover)
    pushover.press(old)
    notifier.answer("a poll that was under way", "a-1")
    driver.until(lambda: pushover.receipts[new]["polled_s"] > 120)
    assert driver.condition == "seizure"


def test_an_answer_to_the_first_call_cannot_silence_the_prolonged_one(driver, notify, hook):
    notifier = notify(webhook=hook.settings())
    driver.run(300, SEIZURE)
    notifier.answer("phone", "a-1")
    driver.run(1)
    assert driver.condition == "prolonged"


def test_an_emergency_whose_receipt_was_lost_is_still_cancelled(driver, notify, pushover):
    notify(pushover=pushover.settings())
    pushover.mood = "swallow"
    ring(driver, pushover)
    pushover.mood = None
    driver.press()
    driver.until(lambda: not pushover.ringing)


def test_failing_polls_are_a_fault_until_one_works(driver, notify, pushover):
    notify(pushover=pushover.settings())
    pushover.mood = lambda sent: 500 if sent.method == "GET" else None
    ring(driver, pushover)
    driver.until(lambda: "notify:Pushover" in driver.faults)
    pushover.mood = None
    driver.until(lambda: not driver.faults)


def test_a_hanging_service_delays_neither_the_pipeline_nor_another(
    driver, notify, ntfy, hook, monkeypatch
):
    monkeypatch.setattr(_http, "TIMEOUT_S", 3600)
    notify(ntfy=ntfy.settings(), webhook=hook.settings())
    ntfy.mood = "hang"
    driver.run(1, SEIZURE)
    driver.wait(lambda: ntfy.requests)
    driver.press()
    driver.wait(lambda: len(hook.messages) == 2)
    assert len(ntfy.requests) == 1


def test_an_alarm_passes_a_fault_notice_that_hangs(driver, notify, hook, monkeypatch):
    monkeypatch.setattr(_http, "TIMEOUT_S", 3600)
    notify(webhook=hook.settings())
    hook.mood = lambda sent: "hang" if b"cable" in sent.body else None
    driver.faults["cable"] = CABLE
    driver.until(lambda: hook.requests)
    driver.run(1, SEIZURE)
    driver.wait(lambda: hook.titles == ["Sam: Possible seizure"])


def test_after_an_outage_an_answered_alarm_arrives_late_and_does_not_ring(driver, notify, pushover):
    notifier = notify(pushover=pushover.settings())
    pushover.mood = 503
    driver.run(200, SEIZURE)
    driver.press()
    driver.run(100, QUIET)
    driver.wait(lambda: not any(old.sending for old in notifier.senders["Pushover"].queue.queued))
    pushover.mood = None
    driver.until(lambda: pushover.messages)
    assert pushover.titles == ["Sam: Earlier alarm, acknowledged"]
    assert "Alarm at 02:00, acknowledged at 02:03, movement" in pushover.messages[0]["message"]
    assert not pushover.receipts


def test_a_failing_notifier_is_a_fault_that_the_others_hear_and_it_clears_itself(
    driver, notify, ntfy, hook
):
    notify(ntfy=ntfy.settings(), webhook=hook.settings())
    ntfy.mood = 429
    driver.faults["cable"] = CABLE
    driver.until(lambda: any(m["fault"] == "notify:ntfy" for m in hook.messages))
    assert "limit is reached (HTTP 429). Wait" in hook.messages[-1]["message"]
    ntfy.mood = None
    driver.until(lambda: hook.messages[-1]["event"] == "fault_cleared")
    assert list(driver.faults) == ["cable"]
    assert len(ntfy.messages) == 1


@pytest.mark.parametrize("known_first", [True, False])
def test_faults_go_to_the_first_tier_that_works_and_so_does_their_end(
    driver, notify, serve, known_first
):
    mum, dad, neighbour = serve(), serve(), serve()
    tiers = [(mum, "Mum", 0), (dad, "Dad", 60), (neighbour, "Neighbour", 600)]
    notify(webhook=[hook.settings(name=name, after_s=after_s) for hook, name, after_s in tiers])
    mum.mood = 503
    if known_first:
        driver.run(1, SEIZURE)
        driver.until(lambda: driver.faults)
        driver.press()
    driver.run(10, None)

    def heard():
        return {(m["event"], m["fault"]) for m in dad.messages if m["fault"]}

    driver.until(lambda: len(heard()) == 2)
    assert heard() == {("not_monitoring", "monitoring"), ("fault", "notify:Mum (webhook)")}
    mum.mood = None
    driver.until(lambda: not driver.faults)
    driver.faults["cable"] = CABLE
    driver.run(1, QUIET)
    driver.until(lambda: len(heard()) == 4 and CABLE.key in [m["fault"] for m in mum.messages])
    assert heard() >= {("monitoring", "monitoring"), ("fault_cleared", "notify:Mum (webhook)")}
    assert not [m for m in neighbour.messages if m["fault"]]


def test_a_storm_of_faults_leaves_a_shared_account_room_for_the_alarm(driver, notify, ntfy):
    later = ntfy.settings(name="Neighbour", topic="later", after_s=600)
    notify(ntfy=[ntfy.settings(name="Mum"), ntfy.settings(name="Dad", topic="dad"), later])
    driver.faults = {str(key): Fault(str(key), "Broken.", "Mend it.") for key in range(300)}
    driver.run(20)
    driver.wait(lambda: len(ntfy.messages) == 15)
    driver.run(1, SEIZURE)
    driver.wait(lambda: ntfy.titles.count("Sam: Possible seizure") == 2)
    assert len(ntfy.messages) == 17
    assert {message["topic"] for message in ntfy.messages} == {TOPIC, "dad"}


def test_long_and_odd_text_fits_every_service(driver, notify, ntfy, pushover, outbox):
    notify(ntfy=ntfy.settings(), pushover=pushover.settings())
    driver.faults["odd"] = Fault("odd\udcff", "\udcff\r\n&=" + "😴" * 5000, "é" * 5000)
    driver.run(20)
    driver.wait(lambda: ntfy.messages and pushover.messages)
    assert ntfy.messages[0]["message"] == pushover.messages[0]["message"]
    assert "é… This began at" in ntfy.messages[0]["message"]
    driver.close()
    assert "odd?" in outbox.read_text()


@pytest.mark.parametrize("status", [302, 400, 401, 500])
def test_no_secret_reaches_the_log_a_fault_the_outbox_or_a_redirect(
    driver, notify, ntfy, pushover, hook, serve, outbox, caplog, status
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
    driver.run(1, SEIZURE)
    driver.until(lambda: len(driver.faults) == 3)
    driver.close()
    written = caplog.text + str(driver.faults) + outbox.read_text()
    assert f"HTTP {status}" in written
    assert "secret" not in written.lower()
    assert not elsewhere.requests


def test_a_bug_in_a_sender_is_a_fault_and_its_words_stay_hidden(driver, notify, hook, monkeypatch):
    def broken(*_):
        raise KeyError("secret")

    monkeypatch.setattr(_http, "_headers", broken)
    notify(webhook=hook.settings())
    driver.run(1, SEIZURE)
    (fault,) = driver.until(lambda: driver.faults).values()
    assert fault.cause == "Cannot notify webhook: sending failed unexpectedly (KeyError)."


def test_a_missing_apprise_is_a_fault_from_the_start(driver, notify, hook, monkeypatch):
    monkeypatch.setattr(_apprise, "find_spec", lambda _: None)
    notify(apprise={"url": hook.url.replace("http", "json")})
    driver.run(1)
    assert "'apprise' extra" in driver.faults["notify:Apprise"].remedy


def test_no_answer_to_an_earlier_sounding_silences_a_later_one(driver, notify, hook):
    notifier = notify(webhook=hook.settings())
    calls = []
    for seconds, verdict in [(1, SEIZURE), (121, SEIZURE), (20, QUIET), (1, SEIZURE)]:
        driver.run(seconds, verdict)
        if verdict is SEIZURE:
            for old in calls:
                notifier.answer("phone", old.id)
            driver.obey()
            assert driver.condition == "seizure"
            calls.append(notifier.call)
            if len(calls) == 2:
                driver.run(1, QUIET)
            notifier.answer("phone", calls[-1].id)
    assert [call.alarm_id for call in calls] == ["a-1"] * 3
