"""Debian's Chromium as a phone."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from nightbell.outputs import SOUNDS
from tests.support.needs import system_program
from tests.support.nights import eventually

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
