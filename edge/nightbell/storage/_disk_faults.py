"""What the carer is told when the disk fails or hangs."""

import errno
import sqlite3

from nightbell.core import Fault, InputError, Worker

STALLED_AFTER_S = 20.0
DISK_ERRORS = (OSError, sqlite3.Error, InputError)
FULL = Fault(
    "disk",
    "The disk is full: the alarm works, but nights are not being saved.",
    "Ask whoever installed Nightbell to free some space, or to lower storage.max_gb.",
)
STALLED = Fault(
    "disk",
    "The disk does not answer: the alarm works, but nights are not being saved.",
    "Switch Nightbell off and on again. If it happens again, its memory card needs replacing.",
)


def worker_fault(worker: Worker) -> Fault | None:
    if worker.busy_s > STALLED_AFTER_S:
        return STALLED
    error = worker.error
    return disk_fault(error) if error else None


def disk_fault(error: Exception) -> Fault:
    if isinstance(error, InputError):
        return Fault("diary", f"The diary {error.cause}. The alarm still works.", error.remedy)
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    if full or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
        return FULL
    why = getattr(error, "strerror", None) or error
    return Fault(
        "disk",
        f"The disk cannot be written ({why}): the alarm works, but nights are not being saved.",
        "Switch Nightbell off and on again. If that does not help, ask whoever installed it to"
        " check the data folder's permissions, or to replace the memory card.",
    )
