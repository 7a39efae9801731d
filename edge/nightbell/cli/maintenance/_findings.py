"""What `check` has to say about one thing."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import NamedTuple

from nightbell.core import InputError


class CheckResult(StrEnum):
    PASSED = "ok"
    FAILED = "FAILED"
    UNTESTED = "untested"


class Finding(NamedTuple):
    mark: CheckResult
    subject: str
    words: str
    """For a failure, its cause and its remedy."""

    def __str__(self) -> str:
        words = "".join(letter if letter.isprintable() else " " for letter in self.words)
        return f"{self.mark:9}{self.subject:12} {words}"


def finding(subject: str, trouble: object, otherwise: str) -> Finding:
    mark = CheckResult.FAILED if trouble else CheckResult.PASSED
    return Finding(mark, subject, str(trouble or otherwise))


def findings_or_failure(subject: str, check: Callable[[], Iterator[Finding]]) -> Iterator[Finding]:
    """One part that cannot even be tried must not hide the others."""
    try:
        yield from check()
    except InputError as error:
        yield Finding(CheckResult.FAILED, subject, str(error))
