"""The app's server as an output, on a thread of its own."""

import errno
import json
import logging
import threading
import time
from collections.abc import Callable
from http import HTTPStatus

from nightbell.alarm import NO_ALARM, WARNINGS, EventKind
from nightbell.core import Fault
from nightbell.outputs._server_thread import ServerThread
from nightbell.outputs.osd_app._data import SOUNDING, data_of
from nightbell.outputs.osd_app._phones import FAULT_KEY, Phones
from nightbell.outputs.osd_app._server import AppRequest, listen, serve
from nightbell.pipeline import Controls, Update

log = logging.getLogger(__name__)

SERVER_FAULT_KEY = "osd_app"
WHO = "the Android app"
NEW_SOUND = {
    EventKind.ALARM_RAISED,
    EventKind.ALARM_RESTORED,
    EventKind.ALARM_RENEWED,
    EventKind.ALARM_PROLONGED,
    EventKind.MONITORING_LOST,
}


class OsdApp:
    """While it cannot be served it is a fault, and tries again. It never stops the watch."""

    def __init__(
        self,
        address: tuple[str, int],
        controls: Controls,
        *,
        accept_silences: bool = False,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.port: int | None = None
        """The real one, once it is served."""
        self._address = address
        self._accept_silences = accept_silences
        self._controls = controls
        self._now_s = now_s
        self._lock = threading.Lock()
        self._status = controls.snapshot.status
        self._soundings = 0
        self._phones = Phones()
        self._reported: Fault | None = None
        self._server = ServerThread(
            "Android app", self._serve, lambda e: controls.report(_server_fault(*address, e))
        )

    @property
    def phones_polling(self) -> int:
        with self._lock:
            return self._phones.polling(self._now_s())

    def handle(self, update: Update) -> None:
        with self._lock:
            self._status = update.status
            self._soundings += sum(event.kind in NEW_SOUND for event in update.events)
            standby = update.status.standby_until_s is not None
            fault = self._phones.fault(self._now_s(), standby=standby)
        if fault and fault != self._reported:
            self._controls.report(fault)
        elif self._reported and not fault:
            self._controls.clear(FAULT_KEY)
        self._reported = fault

    def close(self) -> None:
        self._server.close()

    def _answer(self, request: AppRequest) -> tuple[HTTPStatus, bytes]:
        with self._lock:
            if request.path == "/data":
                if not request.from_browser:
                    self._phones.note_poll(request.address, self._soundings, self._now_s())
                stalled = self._controls.snapshot.stalled
                return HTTPStatus.OK, data_of(self._status, stalled=stalled)
            if request.path == "/acceptalarm":
                return HTTPStatus.OK, json.dumps({"accepted": self._accept(request)}).encode()
        return HTTPStatus.NOT_FOUND, b"{}"

    def _accept(self, request: AppRequest) -> bool:
        """Only for the sound that this phone was shown. Any web page can make a browser ask."""
        status, shown = self._status, self._phones.was_shown(request.address, self._soundings)
        if not self._accept_silences or request.from_browser or not shown:
            return False
        if status.condition in SOUNDING and status.alarm:
            self._controls.acknowledge(WHO, status.alarm.id)
        elif status.condition in WARNINGS:
            self._controls.acknowledge(WHO, NO_ALARM)
        else:
            return False
        return True

    async def _serve(self, listening: Callable[[], None]) -> None:
        with listen(*self._address) as listener:
            self.port = listener.getsockname()[1]
            log.info("The Android app is served on %s, port %d.", self._address[0], self.port)
            self._controls.clear(SERVER_FAULT_KEY)
            listening()
            await serve(listener, self._answer)


def _server_fault(address: str, port: int, error: Exception) -> Fault:
    if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
        cause = f"another program is using port {port}"
        remedy = "Stop that program, or move it to another port. The app asks only on port 8080."
    else:
        cause = f"Nightbell cannot listen on {address}, port {port}"
        remedy = "Check the network, and listen and port under [osd_app]."
    return Fault(SERVER_FAULT_KEY, f"The Android app would not ring: {cause}.", remedy)
