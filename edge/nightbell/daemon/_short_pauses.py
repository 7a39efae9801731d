"""Keeping Python's own pauses short, so that a busy page does not delay the buzzer."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Judging a second gives up the interpreter's lock many times. By default, another thread may then
# keep it for 5 ms each time.
SWITCH_INTERVAL_S = 0.0002


@contextmanager
def short_pauses() -> Iterator[None]:
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    # A full garbage collection stops every thread. It is brief if it skips what start-up loaded.
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval_s)
