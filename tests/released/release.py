"""The release's files, and ways to compare today's product with them."""

import json
from datetime import datetime
from pathlib import Path

FILES = Path(__file__).parent / "files"
METHODS = ("personal", "general", "parzen", "evt", "ewma", "dps")
MORNING_AFTER = datetime(2025, 3, 7, 8)


def released(name):
    return json.loads((FILES / name).read_text("utf-8"))


DATA = released("data.json")


def as_json(value):
    return json.loads(json.dumps(value, default=str))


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
