"""Contacts and the heartbeat from the page, against stand-ins on loopback."""

import re
from contextlib import closing

import pytest

from nightbell.config import load_config
from tests.outputs.notify.services import TOKEN, TOPIC, USER, PushoverService
from tests.page.settings.owner_actions import BUZZER, bands, refusal, section, shake


@pytest.fixture
def pushover():
    times_s = iter(range(0, 10**6, 5))
    with closing(PushoverService(lambda: next(times_s))) as service:
        yield service


def add(home, service, **fields):
    """Gives its path under the API."""
    return home.owner.do(f"contacts/new/{service}", **fields).removeprefix("/settings/")


def contacts(home):
    return {each["name"]: each for each in section(home, "contacts")["values"]["contacts"]}


def reaches(home, name, progress):
    home.run_until(lambda: contacts(home)[name]["test"] == progress)


def test_a_contact_is_proved_by_their_answer_alone(pushover, home):
    dad = add(home, "pushover", name="Dad", **pushover.settings(user=f" {USER}\n"))
    for _ in range(2):
        home.owner.do(f"{dad}/test")
    reaches(home, "Dad", "waiting")
    (receipt,) = pushover.ringing
    assert not contacts(home)["Dad"]["proved"]
    assert "Dad (Pushover) has not answered a test" in home.carer.now["not_set_up"][-1]
    pushover.press(receipt)
    reaches(home, "Dad", "answered")
    home.owner.do(dad, name="Papa")
    home.restart()
    assert contacts(home)["Papa"]["proved"]
    assert "answered a test" not in str(home.carer.now["not_set_up"])


def test_answering_a_test_does_not_silence_a_real_alarm(home):
    mum = add(home, "ntfy", name="Mum", **home.contacts.settings())
    home.owner.do(f"{mum}/test")
    reaches(home, "Mum", "waiting")
    test = home.contacts.messages[-1]
    shake(home, bands(home)[0], 20)
    home.run_until(lambda: home.contacts.messages[-1] is not test)
    button = test["actions"][0]
    home.contacts.replies.append(
        {"to": button["url"].rpartition("/")[2], "message": button["body"]}
    )
    reaches(home, "Mum", "answered")
    home.run(2)
    assert home.status.condition == "seizure"


def test_a_test_that_is_stopped_or_unanswered_stops_ringing(pushover, home, monkeypatch):
    dad = add(home, "pushover", name="Dad", **pushover.settings())
    home.owner.do(f"{dad}/test")
    pushover.press(home.run_until(lambda: pushover.ringing)[0])
    reaches(home, "Dad", "answered")
    home.owner.do(f"{dad}/test")
    home.run_until(lambda: pushover.ringing)
    home.owner.do(f"{dad}/stop-test")
    home.run_until(lambda: not pushover.ringing)
    assert contacts(home)["Dad"]["proved"]
    monkeypatch.setattr("nightbell.outputs.notify._contact_test.PATIENCE_S", 0)
    home.owner.do(f"{dad}/test")
    reaches(home, "Dad", "unanswered")
    assert (pushover.ringing, contacts(home)["Dad"]["proved"]) == ([], False)


def test_a_wrong_key_is_named_and_never_quoted(pushover, home_with):
    home = home_with(BUZZER)
    wrong = pushover.settings(user="secret")
    words = refusal(home, "contacts/new/pushover", name="Dad", **wrong)
    assert words == "The user key must be the 30 letters and digits Pushover shows."
    dad = add(home, "pushover", name="Dad", **pushover.settings(user="x" * 30))
    home.owner.do(f"{dad}/test")
    reaches(home, "Dad", "failed")
    assert "Copy the user key again" in home.owner.get(f"/settings/{dad}").text


def test_somebody_is_always_told_at_once(home, hook):
    mum = add(home, "webhook", name="Mum", url=f"{hook.url}/mum")
    add(home, "webhook", name="Gran", url=f"{hook.url}/gran", after_s=300)
    add(home, "webhook", name="Dad", url=f"{hook.url}/dad", after_s=120)
    assert "told at once" in refusal(home, mum, name="Mum", after_s=60)
    assert "Dad will be told at once instead" in home.owner.get(f"/settings/{mum}").text
    for _ in range(2):
        home.owner.do(f"{mum}/remove")
    shake(home, bands(home)[0], 20)
    home.run_until(lambda: hook.requests)
    assert {request.path for request in hook.requests} == {"/dad"}


def test_two_contacts_share_neither_a_name_nor_a_phone(home_with):
    home = home_with(BUZZER)
    add(home, "ntfy", name="Mum", **home.contacts.settings())
    again = home.contacts.settings(topic="another")
    assert "already a contact" in refusal(home, "contacts/new/ntfy", name="Mum", **again)
    assert "that address" in refusal(
        home, "contacts/new/ntfy", name="Dad", **home.contacts.settings()
    )


def test_a_contact_in_the_file_can_be_tested_but_not_changed(home_with, hook):
    home = home_with(f'[[notify.webhook]]\nurl = "{hook.url}"\n')
    path = f"contacts/{contacts(home)['webhook']['id']}"
    assert "configuration file" in refusal(home, f"{path}/remove")
    assert "configuration file" in refusal(home, path, name="Mine")
    home.owner.do(f"{path}/test")
    reaches(home, "webhook", "waiting")
    home.owner.do(f"{path}/code", code=re.search(r"code (\d+)", hook.messages[0]["message"])[1])
    assert contacts(home)["webhook"]["proved"]


def test_a_heartbeat_that_fails_its_test_does_not_replace_one_that_works(home, hook):
    home.owner.do("heartbeat", url=f"{hook.url}/right")
    hook.mood = lambda request: 403 if "wrong" in request.path else None
    assert "denied access" in refusal(home, "heartbeat", url=f"{hook.url}/wrong")
    assert "not a ping address" in refusal(home, "heartbeat", url="my check")
    assert load_config(home.config_path).notify.heartbeat.url.get_secret_value().endswith("/right")
    home.run(2)
    home.run_until(lambda: b"watching" in hook.messages)


def test_no_screen_answer_or_log_line_holds_a_stored_secret(pushover, home, hook, caplog):
    caplog.set_level("DEBUG")
    offered = re.search(r"nightbell(-\w{4}){4}", home.owner.get("/settings/contacts/new/ntfy").text)
    paths = [
        add(
            home, "ntfy", name="A", **home.contacts.settings(topic=offered[0], token="secret-token")
        ),
        add(home, "ntfy", name="B", **home.contacts.settings()),
        add(home, "pushover", name="C", **pushover.settings()),
        add(home, "webhook", name="D", **hook.settings(token="secret-bearer")),
    ]
    home.owner.do("heartbeat", url=f"{hook.url}/secret-ping")
    hook.mood = 500
    home.owner.do(f"{paths[-1]}/test")
    reaches(home, "D", "failed")
    views = [each["path"] for each in home.owner.get("/api/settings").json["sections"]]
    views += [f"/settings/{path}" for path in [*paths, "contacts/new/ntfy", "set-up"]]
    answers = [home.owner.get(path) for path in [*views, "/settings", "/api/settings", "/api/now"]]
    assert {answer.status for answer in answers} == {200}
    shown = caplog.text + "".join(answer.text for answer in answers)
    replies = load_config(home.config_path).notify.ntfy[0].reply_topic.get_secret_value()
    for secret in (offered[0], replies, TOPIC, TOKEN, USER, "secret-", hook.url):
        assert secret not in shown
    assert {home.carer.get(path).status for path in [*views, "/api/settings"]} == {403}
    assert home.carer.post(f"{paths[0]}/remove").status == 403
