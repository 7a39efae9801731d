"""From `retrain` to the owner's choice, and a change of sensitivity, on a phone."""

import os
import sys
from datetime import datetime
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from nightbell.alarm import Condition
from nightbell.config import Sensitivity, read_settings
from nightbell.daemon.control import ask_daemon
from nightbell.detectors import save_bundle
from nightbell.models import _process
from nightbell.models._waiting import receiving_model
from nightbell.storage.diary import Answer
from tests.home.home import Home
from tests.models.device import (
    DEAF,
    JUMPY,
    barely_alarming,
    install,
    listen,
    model_in_use,
    record,
    send_model,
    turn_night,
    whole_seizure,
    with_threshold,
)
from tests.page.phone import new_phone, open_settings
from tests.support.commands import trainer
from tests.support.nights import eventually


@pytest.fixture
def phone(browser):
    phone, errors = new_phone(browser, 360, 740), []
    phone.on("pageerror", errors.append)
    yield phone
    phone.context.close()
    assert errors == []


def check_screen(phone, name):
    """Set SCREENSHOTS to a folder to look at each screen."""
    if folder := os.environ.get("SCREENSHOTS"):
        phone.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
    found = Axe().run(phone)
    assert found.violations_count == 0, found.generate_report()
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")


def tap(phone, text, agree=False):
    phone.click(f"#view >> text={text}")
    if agree:
        phone.click("#confirm-yes")


def test_retrain_compare_accept_and_go_back(phone, data_dir, tmp_path):
    # Soon after the recorded night, which the trainer would otherwise leave out as too old.
    with Home(tmp_path, start=datetime(2025, 3, 4, 23)) as home:
        home.run(10)
        heard = listen(home)
        result = trainer("retrain", home.owner.address, "--folder", tmp_path / "n", "--jobs", 1)
        assert result.status == 0, result.err
        assert "Labelled seizures: 1." in result.out
        assert model_in_use(home) == "starter"
        written = b"".join(p.read_bytes() for p in (tmp_path / "n").rglob("*") if p.is_file())
        assert home.owner.token.encode() not in written + f"{result}".encode()

        open_settings(phone, home.owner.address)
        tap(phone, "A new model is waiting")
        expect(phone.locator("#view h1")).to_have_text("Model")
        check_screen(phone, "model")
        tap(phone, "A new model is waiting")
        expect(phone.locator("#verdict")).to_contain_text("caught the one recorded seizure")
        expect(phone.locator("#view")).to_contain_text("1 Mar 2025 22:15", use_inner_text=True)
        expect(phone.locator("#view")).to_contain_text("may do less well")
        check_screen(phone, "new model")

        tap(phone, "Use the new model", agree=True)
        expect(phone.locator("#view")).to_contain_text("A personal model")
        check_screen(phone, "personal model")
        assert model_in_use(home) == "1"
        home.run(70)
        assert whole_seizure(home)

        tap(phone, "Go back to the starter model", agree=True)
        expect(phone.locator("#view")).to_contain_text("It came with Nightbell")
        assert model_in_use(home) == "starter"
        home.run(2)
    verdicts = [verdict for update in heard.updates for verdict in update.verdicts]
    assert verdicts
    assert None not in verdicts


def test_a_model_that_loses_a_seizure_is_warned_of_and_rejected(phone, tmp_path, starter):
    jumpy = with_threshold(starter, JUMPY)
    install(tmp_path / "data", jumpy)
    for day, answer in enumerate([Answer.SEIZURE, Answer.FALSE_ALARM, Answer.NOT_SURE], 1):
        record(tmp_path / "data", turn_night(), day, answer, jumpy)
    with Home(tmp_path) as home:
        home.run(10)
        open_settings(phone, home.owner.address)
        send_model(home, with_threshold(starter, DEAF))
        tap(phone, "Model")
        tap(phone, "A new model is waiting")
        expect(phone.locator("#verdict")).to_contain_text("would have missed 1 seizure")
        expect(phone.locator("#verdict")).to_contain_text("silenced 1 alarm that nobody has marked")
        rows = [" ".join(row.split()) for row in phone.locator("tbody tr").all_inner_texts()]
        assert rows[:3] == ["Seizures caught 1 0", "False alarms 1 0", "Other alarms 1 0"]
        assert rows[3].startswith("1 Mar 2025 22:00 Alarm after")
        assert rows[3].endswith("Missed")
        assert rows[4:] == ["2 Mar 2025 22:00 Alarm Quiet", "3 Mar 2025 22:00 Alarm Quiet"]
        check_screen(phone, "worse model")
        tap(phone, "Reject the new model", agree=True)
        expect(phone.locator("#view h1")).to_have_text("Model")
        expect(phone.locator("#view")).not_to_contain_text("waiting")


def test_an_alarm_during_a_comparison_and_a_wearer_with_no_seizure_yet(phone, home, starter):
    with receiving_model(home.config, b"") as (_, folder):
        save_bundle(with_threshold(starter, 1), folder)
    open_settings(phone, home.owner.address)
    tap(phone, "Model")
    expect(phone.locator("#view h1")).to_have_text("Model")
    with home.device.page._choices._changing_files:
        tap(phone, "A new model is waiting")
        expect(phone.locator("progress")).to_be_visible()
        home.seize(for_s=20)
        home.run(20)
        assert home.status.alarm
    acknowledge = phone.get_by_role("button", name="Acknowledge")
    expect(acknowledge).to_be_visible()
    assert "data-refresh" in home.owner.get("/settings/model/new").text
    assert home.device.page._choices._comparisons._running is None
    acknowledge.click()
    eventually(lambda: home.status.condition is Condition.ACKNOWLEDGED)
    home.run(100)

    open_settings(phone, home.owner.address)
    tap(phone, "Model")
    expect(phone.locator("#view h1")).to_have_text("Model")
    tap(phone, "A new model is waiting")
    expect(phone.locator("#verdict")).to_contain_text("no recorded seizure to try it on")
    expect(phone.locator("#verdict")).to_contain_text("Other alarms 1 1", use_inner_text=True)
    check_screen(phone, "no seizure yet")


def test_a_failed_comparison_and_a_failed_model_each_show_a_way_on(
    phone, home, starter, monkeypatch
):
    open_settings(phone, home.owner.address)
    tap(phone, "Sensitivity")
    phone.check("[value=low]")
    with monkeypatch.context() as patch:
        patch.setattr(_process, "WORKER", [sys.executable, "-c", ""])
        tap(phone, "Change the sensitivity")
        expect(phone.locator("#view")).to_contain_text("could not be tried")
    check_screen(phone, "failed comparison")
    tap(phone, "Try again")
    expect(phone.locator("#verdict")).to_be_visible()

    (install(home.data_dir, starter) / "thresholds.json").write_text("{}")
    ask_daemon(home.data_dir, "reload_model")
    open_settings(phone, home.owner.address)
    tap(phone, "It failed")
    expect(phone.locator("#view")).to_contain_text("still watching")
    check_screen(phone, "failed model")
    tap(phone, "Go back to the starter model", agree=True)
    expect(phone.locator("#view")).to_contain_text("It came with Nightbell")
    expect(phone.locator("#view")).not_to_contain_text("has failed")


def test_less_sensitivity_first_shows_the_seizure_that_it_would_miss(phone, tmp_path, starter):
    model = barely_alarming(starter, turn_night())
    install(tmp_path / "data", model)
    record(tmp_path / "data", turn_night(), 1, Answer.SEIZURE, model)
    with Home(tmp_path) as home:
        home.run(10)
        open_settings(phone, home.owner.address)
        tap(phone, "Sensitivity")
        phone.check("[value=lowest]")
        check_screen(phone, "sensitivity")
        # While another job has its turn, this one waits with its progress on show.
        with home.device.page._choices._changing_files:
            tap(phone, "Change the sensitivity")
            expect(phone.locator("progress")).to_be_visible()
            check_screen(phone, "progress")
        expect(phone.locator("#verdict")).to_contain_text("Lowest sensitivity would have missed 1")
        check_screen(phone, "lower sensitivity")
        saved = home.config.saved.values
        assert read_settings(home.data_dir).saved.values == saved

        phone.check("[name=despite_risk]")
        tap(phone, "Change it to lowest", agree=True)
        expect(phone.locator("#present")).to_contain_text("lowest")
        assert read_settings(home.data_dir).saved.values == saved | {
            "sensitivity": Sensitivity.LOWEST
        }
        phone.check("[value=high]")
        tap(phone, "Change the sensitivity")
        expect(phone.locator("#present")).to_contain_text("high")
