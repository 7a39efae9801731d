"""The manual's examples are what the code takes and gives."""

import json
import re
import tomllib

from nightbell.config import validate_config
from nightbell.outputs.notify._home_assistant import state_of
from nightbell.outputs.notify._message import Message, MessageKind
from tests.outputs.notify.alarm_driver import WORDS
from tests.support.needs import ROOT

MANUAL = ROOT / "docs" / "notifications.md"


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL.read_text(), re.DOTALL)


def test_the_settings_load_together():
    notify = validate_config(tomllib.loads("".join(examples("toml"))), MANUAL).notify
    assert len(notify.contacts) == 6


def test_the_payloads_have_the_documented_fields_and_events(driver):
    message, state = map(json.loads, examples("json"))
    assert (
        message.keys() == Message(MessageKind.ALARM, "", "", WORDS.wall_time(0)).payload("").keys()
    )
    assert state.keys() == state_of(driver.machine.status, None).keys()
    assert all(f"`{news}`" in MANUAL.read_text() for news in MessageKind)
