"""The last alarm, while the diary cannot be written.

Its file is made in good times and then only overwritten in place, which a full disk allows.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from nightbell.core import InputError, write_text

FORMAT_VERSION = 1
FILE_BYTES = 1024

AlarmRow = dict[str, Any]
"""An alarm's row of the diary, joined with that of its run."""


class UnsavedAlarm:
    """It raises nothing: the diary's own error already tells of the disk."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / "unsaved-alarm.json"
        self._content = b""

    def read(self) -> AlarmRow | None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads(self._path.read_bytes())
            if stored["version"] == FORMAT_VERSION:
                return dict(stored["alarm"])
        return None

    def keep(self, alarm: AlarmRow | None) -> None:
        text = json.dumps({"version": FORMAT_VERSION, "alarm": alarm}).ljust(FILE_BYTES)
        if text.encode() == self._content:
            return
        with suppress(OSError, InputError):
            if not self._path.exists():
                write_text(self._path, text)
            with self._path.open("r+b") as file:
                content = text.encode().ljust(self._path.stat().st_size)
                os.pwrite(file.fileno(), content, 0)
                os.fsync(file.fileno())
            self._content = text.encode()
