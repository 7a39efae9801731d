"""Debian's WebKit, the engine of every iPhone browser, behind the few WebDriver calls needed."""

import http.client
import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack, closing, contextmanager, suppress

from tests.support.needs import system_program
from tests.support.nights import eventually

WIDTH, HEIGHT = 390, 664
# The browser's own toolbar would keep its window wider than a phone.
NARROW_TOOLBAR = "* { min-width: 0; padding: 0; margin: 0; }"
CENTRED = '{block: "center"}'
ENVIRONMENT = {
    "GDK_BACKEND": "x11",
    "WEBKIT_DISABLE_COMPOSITING_MODE": "1",
    "WEBKIT_DISABLE_DMABUF_RENDERER": "1",
    "NO_AT_BRIDGE": "1",
    "DBUS_SESSION_BUS_ADDRESS": "disabled:",
    "GIO_USE_PROXY_RESOLVER": "dummy",
    # The alarm is played in real time, to no speaker.
    "GST_PLUGIN_FEATURE_RANK": "pulsesink:0,pipewiresink:0,alsasink:0,oss4sink:0,osssink:0,"
    "jackaudiosink:0,openalsink:0",
}


class WebKit:
    def __init__(self, port):
        self._port, self._session = port, ""
        options = {"args": ["--automation", "--autoplay-policy=deny"]}
        wanted = {"alwaysMatch": {"webkitgtk:browserOptions": options}}
        self._session = "/" + self.call("", capabilities=wanted)["sessionId"]

    def call(self, path, method="POST", **body):
        with closing(http.client.HTTPConnection("127.0.0.1", self._port, timeout=60)) as driver:
            sent = json.dumps(body) if method == "POST" else None
            driver.request(method, f"/session{self._session}{path}", sent)
            response = driver.getresponse()
            value = json.load(response)["value"]
        assert response.status == 200, value
        return value

    def open(self, address):
        self.call("/url", url=address)
        self.call("/window/rect", width=WIDTH, height=HEIGHT)

    def run(self, script):
        return self.call("/execute/sync", script=script, args=[])

    def shown(self, selector):
        """The element's text, or None while it cannot be seen."""
        found = f"const found = document.querySelector({json.dumps(selector)});"
        return self.run(f"{found} return found?.getClientRects().length ? found.innerText : null")

    def shows(self, selector, words):
        eventually(lambda: words in (self.shown(selector) or ""))

    def tap(self, selector):
        eventually(lambda: self.shown(selector))
        # The driver would scroll it only as far as the edge, where the bar of views covers it.
        self.run(f"document.querySelector({json.dumps(selector)}).scrollIntoView({CENTRED})")
        [element] = self.call("/element", using="css selector", value=selector).values()
        self.call(f"/element/{element}/click")


@contextmanager
def webkit(home):
    driver = system_program("WebKitWebDriver", "webkit2gtk-driver")
    screen = [system_program("Xvfb", "xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    (home / ".config/gtk-3.0").mkdir(parents=True)
    (home / ".config/gtk-3.0/gtk.css").write_text(NARROW_TOOLBAR)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as running:
        display = running.enter_context(_process(screen, stdout=subprocess.PIPE)).stdout.readline()
        own = {"PATH": os.environ["PATH"], "HOME": str(home), "DISPLAY": f":{int(display)}"}
        running.enter_context(_process([driver, f"--port={port}"], env=ENVIRONMENT | own))
        eventually(lambda: _listens(port))
        yield WebKit(port)


@contextmanager
def _process(command, **options):
    """It ends with all that it has started."""
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
