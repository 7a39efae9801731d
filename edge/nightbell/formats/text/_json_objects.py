"""The objects of a JSON file of any size, one at a time.

Parsed whole, JSON takes up to 30 times its size in memory. ijson streams, but refuses the NaN
that Python writes into the Open Seizure Database. So the standard parser is given each value
that is small enough, and only larger lists and objects are walked here.
"""

import io
import json
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from nightbell.core import InputError, encoding_of
from nightbell.formats._bytes import COPY_AGAIN, check_size, opened

MAX_JSON_BYTES = 10**9
VALUE_LETTERS = 1_000_000
MAX_DEPTH = 20
# Samples come in objects of hundreds of letters. Long runs of tiny values are some other file.
MAX_TINY_VALUES = 200_000
TINY_LETTERS = 40
MAX_KEPT_KEYS, KEPT_LETTERS = 1000, 1000
SPACE = re.compile(r"[\s\0\x1a\ufeff]*")

JsonObject = dict[str, Any]


class TornLastLine(InputError):
    """Every line before it was whole, and its objects have been given."""


def json_objects(path: Path, leaves: frozenset[str]) -> Iterator[JsonObject]:
    """Keys are in lower case, and each object follows those inside it.

    An object with a key among `leaves` is not looked into. A very long list is left empty.
    """
    check_size(path, MAX_JSON_BYTES)
    with opened(path) as file:
        encoding = encoding_of(file.read(65536))
        file.seek(0)
        walker = _Walker(path, io.TextIOWrapper(file, encoding, "replace"), leaves)  # type: ignore[type-var]
        whole_values = 0
        try:
            # Some programs write one value on each line.
            while walker.peek():
                yield from walker.value(0)
                whole_values += 1
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", str(error))[:100]
            kind = TornLastLine if whole_values and walker.is_in_last_line else InputError
            raise kind(path, f"is not valid JSON: {cause}", COPY_AGAIN) from error


class _Walker:
    def __init__(self, path: Path, text: io.TextIOBase, leaves: frozenset[str]) -> None:
        self._path, self._text, self._leaves = path, text, leaves
        self._decoder = json.JSONDecoder(strict=False)
        self._held, self._at = "", 0
        self._is_all_read = False
        self._tiny = 0

    @property
    def is_in_last_line(self) -> bool:
        return self._is_all_read and "\n" not in self._held[self._at :]

    def peek(self) -> str:
        """The next letter that is no space, or nothing at the end."""
        while True:
            if len(self._held) - self._at < VALUE_LETTERS and not self._is_all_read:
                more = self._text.read(VALUE_LETTERS)
                self._held, self._at, self._is_all_read = self._held[self._at :] + more, 0, not more
            space = SPACE.match(self._held, self._at)
            if not space or space.end() == self._at:
                return self._held[self._at : self._at + 1]
            self._at = space.end()

    def value(self, depth: int) -> Generator[JsonObject, None, Any]:
        """Returns the value, or an empty list in place of a long one."""
        opening = self.peek()
        try:
            value, end = self._decoder.raw_decode(self._held, self._at)
        except ValueError:
            if self._is_all_read or opening not in ("[", "{") or depth > MAX_DEPTH:
                raise
            self._at += 1
            return (yield from self._list(depth) if opening == "[" else self._object(depth))
        letters, self._at = end - self._at, end
        self._tiny += letters < TINY_LETTERS
        if self._tiny > MAX_TINY_VALUES:
            raise other_json(self._path)
        yield from self._inside(value)
        return value if letters <= KEPT_LETTERS else []

    def _list(self, depth: int) -> Generator[JsonObject, None, Any]:
        for _ in self._members("]"):
            yield from self.value(depth + 1)
        return []

    def _object(self, depth: int) -> Generator[JsonObject, None, Any]:
        fields: JsonObject = {}
        for _ in self._members("}"):
            key = yield from self.value(depth + 1)
            self._expect(":")
            value = yield from self.value(depth + 1)
            if len(fields) < MAX_KEPT_KEYS:
                fields[str(key).lower()] = value
        yield fields
        return []

    def _members(self, closing: str) -> Iterator[None]:
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._at += 1
                yield
        self._expect(closing)

    def _expect(self, letter: str) -> None:
        if self.peek() != letter:
            raise ValueError(f"Expecting '{letter}'")
        self._at += 1

    def _inside(self, value: Any) -> Iterator[JsonObject]:
        if isinstance(value, dict):
            fields = {key.lower(): each for key, each in value.items()}
            if self._leaves.isdisjoint(fields):
                yield from self._inside(list(fields.values()))
            yield fields
        elif isinstance(value, list):
            for each in value:
                if each and isinstance(each, dict | list):
                    yield from self._inside(each)


def other_json(path: Path) -> InputError:
    cause = "is JSON, but holds no Open Seizure Database event and no Movesense samples"
    return InputError(path, cause, "Export the samples as CSV.")
