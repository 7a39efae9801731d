"""Debian's Chromium as a phone, and its fixtures, which need no daemon."""

from contextlib import contextmanager
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from nightbell.outputs import SOUNDS
from tests.support.needs import system_program
from tests.support.nights import eventually

EVENING = datetime(2025, 3, 4, 23, 30)
OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# The patience only bounds a failure.
PATIENCE_MS = 60_000

# Notes the length of each loop that is playing: the patterns differ in it.
EAVESDROP = """
window.loops = new Set();
const source = AudioBufferSourceNode.prototype;
const { start, stop } = source;
source.start = function () { if (this.loop) loops.add(this); start.call(this); };
source.stop = function () { loops.delete(this); stop.call(this); };
window.heard = () => [...loops]
  .filter((loop) => loop.context.state === "running")
  .filter((loop) => loop.buffer.getChannelData(0).some((sample) => sample > 0.9))
  .map((loop) => Math.round(loop.buffer.duration * 10) / 10);
"""


@contextmanager
def chromium():
    program = system_program("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = [*OFF_THE_NETWORK, "--autoplay-policy=document-user-activation-required"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


def new_phone(browser, width=390, height=780, **options):
    context = browser.new_context(
        viewport={"width": width, "height": height}, is_mobile=True, has_touch=True, **options
    )
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(EAVESDROP)
    return context.new_page()


@pytest.fixture(scope="module", autouse=True)
def patient():
    """A loaded machine must not pass for a stalled disk."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nightbell.page._access.DISK_PATIENCE_S", 60)
        patch.setattr("nightbell.outputs._server_thread.PATIENCE_S", 60)
        yield


# Not for the session: Playwright leaves an event loop running, which would break other tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def blank_phone(browser):
    """Its clock moves only when told. An error in a script, or a breach of policy, fails a test."""
    phone, errors = new_phone(browser), []
    phone.on("pageerror", errors.append)
    phone.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    phone.clock.install(time=EVENING - timedelta(hours=1))
    phone.clock.pause_at(EVENING)
    yield phone
    phone.context.close()
    assert errors == []


def open_settings(phone, owner_address):
    phone.goto(owner_address)
    phone.click("nav >> text=Settings")
    expect(phone.locator("#view h1")).to_have_text("Settings")
    return phone


def agree(phone):
    """Say yes to a form that asks first, on a phone whose clock moves only when told."""
    expect(phone.locator("#confirm-dialog")).to_be_visible()
    phone.clock.run_for(600)
    phone.click("#confirm-yes")


def shows(phone, headline):
    expect(phone.locator("#headline")).to_have_text(headline)
    expect(phone.locator("#headline")).to_be_visible()


def sounds(phone, sound):
    loop_s = round(sum(pulse.on_s + pulse.off_s for pulse in SOUNDS[sound]), 1)
    eventually(lambda: phone.evaluate("heard()") == ([loop_s] if loop_s else []))


def button(phone, name):
    return phone.get_by_role("button", name=name)
