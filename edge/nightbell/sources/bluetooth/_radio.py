"""The thread that keeps bands connected for ever."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dbus_fast import AuthError, DBusError, InvalidAddressError

from nightbell.sources.bluetooth._bluez import running_bluez
from nightbell.sources.bluetooth._connector import Connector
from nightbell.sources.bluetooth._radio_state import RadioState
from nightbell.sources.bluetooth._troubles import NO_BLUEZ, RADIO_FAILED

log = logging.getLogger(__name__)

RETRY_S = 1.0
LOOK_EVERY_S = 0.25
LET_GO_WITHIN_S = 5.0


@contextmanager
def radio_running(state: RadioState) -> Iterator[None]:
    stopping = threading.Event()
    thread = threading.Thread(target=_keep, args=(state, stopping), name="bluetooth", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(LET_GO_WITHIN_S)


def _keep(state: RadioState, stopping: threading.Event) -> None:
    """bleak keeps its picture of BlueZ for each event loop, and a killed bluetoothd leaves that
    picture wrong. So each run of bluetoothd gets a loop of its own.
    """
    while not stopping.is_set():
        trouble = NO_BLUEZ
        try:
            asyncio.run(_serve(state, stopping.is_set))
        except (OSError, EOFError, AuthError, DBusError, InvalidAddressError) as error:
            if state.trouble is not trouble:
                log.warning("BlueZ does not answer: %r", error)
        except Exception:
            trouble = RADIO_FAILED
            if state.trouble is not trouble:
                log.exception("Bluetooth failed, and will be started again")
        state.blame(trouble, state.wanted)
        stopping.wait(RETRY_S)


async def _serve(state: RadioState, stopping: Callable[[], bool]) -> None:
    async with running_bluez() as bluez:
        work = asyncio.create_task(Connector(state, bluez).run())
        while bluez.running and not stopping() and not work.done():
            await asyncio.sleep(LOOK_EVERY_S)
        work.cancel()
        await asyncio.wait([work], timeout=LET_GO_WITHIN_S)
        if work.done() and not work.cancelled():
            work.result()
