"""Each release's files, and ways to compare today's product with them."""

import json
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest
from pydantic import BaseModel, SecretStr

FILES = Path(__file__).parent / "files"
MORNING_AFTER = datetime(2025, 3, 7, 8)


class Release(NamedTuple):
    commit: str
    files: Path
    checksums: Path
    morning_alarm: str
    """The condition, and the sound, in which its last alarm comes back on the morning after."""

    def read(self, name):
        return json.loads((self.files / name).read_text("utf-8"))

    @property
    def data(self):
        return self.read("data.json")

    @property
    def messages(self):
        return self.read("messages.json")

    @property
    def recording(self):
        return self.files / "data/recordings/2025-03-04_233000_motion.edf"


FIRST = Release("f06fc22", FILES, FILES.with_name("SHA256SUMS"), "seizure")
# Its last seizure was still going when the daemon stopped, 29 minutes before.
SECOND = Release(
    "0a8b45f", FILES.with_name("files-0a8b45f"), FILES.with_name("SHA256SUMS-0a8b45f"), "prolonged"
)
RELEASES = (FIRST, SECOND)

since_second = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda each: each.commit)


def for_each(argument, names_in):
    """Runs a test for each release, and each name that it has."""
    cases = [
        pytest.param(release, name, id=f"{release.commit}-{name}")
        for release in RELEASES
        for name in names_in(release)
    ]
    return pytest.mark.parametrize(("release", argument), cases)


def as_json(value):
    return json.loads(json.dumps(value, default=str))


def plain(value, folder):
    """A configuration as JSON would hold it, with paths from that folder."""
    match value:
        case BaseModel():
            return {key: plain(each, folder) for key, each in value}
        case tuple():
            return [plain(each, folder) for each in value]
        case SecretStr():
            return value.get_secret_value()
        case Path():
            return str(value.relative_to(folder) if value.is_relative_to(folder) else value)
        case timedelta():
            return value.total_seconds()
    return value


def cut_to(now, then):
    """`now` without the fields that were added since `then`, since adding one breaks nobody."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: cut_to(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [cut_to(*pair) for pair in zip(now, then, strict=True)]
    return now


def assert_same_fields(now, then, where="message"):
    """Every field is still there, with its type. A field that was null may hold anything."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), where
        for key, value in then.items():
            assert_same_fields(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        assert isinstance(now, list), where
        assert now or not then, where
        for pair in zip(now, then, strict=False):
            assert_same_fields(*pair, where)
    elif then is not None:
        assert isinstance(now, int | float if type(then) in (int, float) else type(then)), where
