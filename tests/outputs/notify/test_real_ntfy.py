"""Against ntfy itself. On Debian, `tests/outputs/notify/install-ntfy.sh .venv/bin` gets it."""

import pytest

from nightbell.alarm import QUIET
from nightbell.config import NotifyConfig
from nightbell.outputs.notify import _ntfy, check_notifiers
from nightbell.outputs.notify._http import request
from tests.outputs.notify.alarm_driver import SEIZURE
from tests.outputs.notify.ntfy_server import NtfyServer
from tests.outputs.notify.services import REPLIES, TOPIC


@pytest.fixture
def server(tmp_path):
    with NtfyServer(tmp_path) as server:
        yield server


def contact(server, **more):
    return {"server": server.url, "topic": TOPIC, "reply_topic": REPLIES, **more}


def fault_of(**settings):
    ((_, fault),) = check_notifiers(NotifyConfig(**settings))
    assert "secret" not in str(fault).lower()
    return fault and str(fault)


def arrives(driver, notifier, server, count):
    """It asks only once the queue is empty, since ntfy counts a phone's requests too."""
    driver.wait(lambda: not any(sender.queue.queued for sender in notifier.senders.values()))
    messages = server.messages(TOPIC)
    assert len(messages) == count
    return messages[-1]


def press(driver, message, answered):
    (button,) = message["actions"]
    assert not button["clear"]
    request(button["url"], button["body"]).checked()
    driver.run(10)
    driver.wait(answered)


def test_an_alarm_rings_and_its_button_silences_the_bedside(driver, notify, server):
    notifier = notify(ntfy=contact(server, name="Mamá"))
    driver.run(1, SEIZURE)
    alarm = arrives(driver, notifier, server, 1)
    assert (alarm["title"], alarm["priority"]) == ("Sam: Possible seizure", 5)
    driver.wait(lambda: notifier.senders["Mamá (ntfy)"].receipts._poll_due_s > 0)
    press(driver, alarm, lambda: driver.condition == "acknowledged")
    assert "acknowledged by Mamá (ntfy)" in arrives(driver, notifier, server, 2)["message"]


def test_not_monitoring_is_as_loud_and_can_be_answered(driver, notify, server):
    notifier = notify(ntfy=contact(server))
    driver.run(40, None)
    lost = arrives(driver, notifier, server, 1)
    assert (lost["title"], lost["priority"]) == ("Sam: Not monitoring", 5)
    driver.wait(lambda: notifier.senders["ntfy"].receipts._poll_due_s > 0)
    press(driver, lost, lambda: driver.machine.status.sound == "silent")
    assert arrives(driver, notifier, server, 2)["priority"] == 3
    driver.run(70, QUIET)
    assert arrives(driver, notifier, server, 3)["title"] == "Sam: Monitoring again"


def test_check_is_loud_and_presses_the_button_at_the_phones_address(server):
    phone_server = f"http://localhost:{server.port}/"
    config, untested = NotifyConfig(ntfy=contact(server, phone_server=phone_server)), []
    assert check_notifiers(config, untested.append) == [("ntfy", None)]
    (message,) = server.messages(TOPIC)
    assert message["priority"] == 5
    assert message["actions"][0]["url"] == phone_server + REPLIES
    assert "No phone can reach" in untested[0]


def test_check_finds_a_button_that_leads_to_another_server(server, hook, monkeypatch):
    monkeypatch.setattr(_ntfy, "CHECK_PAUSES_S", [0])
    assert "did not come back" in fault_of(ntfy=contact(server, phone_server=hook.url))


def test_check_finds_each_right_that_is_missing(tmp_path):
    access = {"auth_file": str(tmp_path / "users.db"), "auth_default_access": "deny-all"}
    with NtfyServer(tmp_path, **access) as server:
        settings = contact(server, token=server.token_of_new_user("sam"))
        assert "denied access (HTTP 403). Check the token" in fault_of(ntfy=settings)
        server.admin("access", "sam", TOPIC, "write-only")
        assert "Let anyone write to reply_topic" in fault_of(ntfy=settings)
        server.admin("access", "everyone", REPLIES, "write-only")
        assert "reply_topic cannot be read" in fault_of(ntfy=settings)
        server.admin("access", "sam", REPLIES, "read-only")
        assert fault_of(ntfy=settings) is None


def test_an_alarm_through_apprise_has_top_priority_and_its_outcome_has_not(driver, notify, server):
    pytest.importorskip("apprise")
    notifier = notify(apprise={"url": f"ntfy://127.0.0.1:{server.port}/{TOPIC}?mode=private"})
    driver.run(1, SEIZURE)
    assert arrives(driver, notifier, server, 1)["priority"] == 5
    driver.press()
    assert arrives(driver, notifier, server, 2).get("priority", 3) == 3
