"""Checking the arguments of the public Python interface. Each error names the value."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from nightbell.core._errors import InputError
from nightbell.core._samples import MAX_SENSORS, Floats, Sensor

T = TypeVar("T")
FLAG = re.compile(r"(?<!\S)--([a-z]+(?:-[a-z]+)*)")
RENAMED = {"rate": "rate_hz", "option": "options", "out": "folder"}


@contextmanager
def argument_names() -> Iterator[None]:
    """Makes an error name Python's arguments in place of the flags. Also works as a decorator."""

    def renamed(text: str) -> str:
        return FLAG.sub(lambda flag: RENAMED.get(flag[1], flag[1].replace("-", "_")), text)

    try:
        yield
    except InputError as error:
        subject = renamed(error.subject) if FLAG.fullmatch(error.subject) else error.subject
        raise InputError(subject, renamed(error.cause), renamed(error.remedy)) from error.__cause__


def bad_argument(name: str, value: object, remedy: str) -> InputError:
    return InputError(name, f"{reprlib.repr(value)} cannot be used", remedy)


def instance_argument(name: str, value: object, kind: type[T], remedy: str) -> T:
    if not isinstance(value, kind):
        raise bad_argument(name, value, remedy)
    return value


def path_argument(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike) or "\0" in str(value):
        raise bad_argument(name, value, "Give a path, as text or as a Path.")
    # Samples are read later, when the working directory may be another.
    return Path(value).absolute()


def number_argument(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise bad_argument(name, value, f"Give a number from {least:g} to {most:g}.")
    return float(value)


def integer_argument(name: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise bad_argument(name, value, f"Give a whole number from {least} to {most}.")
    return int(value)


def sensors_argument(names: object) -> tuple[Sensor, ...]:
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    named = all(isinstance(name, str) and name.strip() for name in given)
    if not (named and 1 <= len(given) <= MAX_SENSORS and len(set(given)) == len(given)):
        remedy = f"Give a list of 1 to {MAX_SENSORS} different names, such as ['left wrist']."
        raise bad_argument("sensors", names, remedy)
    return tuple(Sensor(str(name)) for name in given)


def samples_argument(accel_g: Any, sensors: int) -> Floats:
    """A copy, shaped (sensor, axis, time). Masked samples become gaps."""
    try:
        given = np.ma.asarray(accel_g)
    except (ValueError, TypeError):
        given = np.ma.asarray(None)
    if given.dtype.kind not in "fiu":
        raise bad_argument("accel_g", accel_g, "Give an array of numbers, in g.")
    if given.shape[1:] != (sensors, 3) and (sensors, given.shape[1:]) != (1, (3,)):
        wanted = f"(samples, {sensors}, 3)" if sensors > 1 else "(samples, 3)"
        cause = f"has the shape {given.shape}, and 'sensors' names {sensors}"
        raise InputError("accel_g", cause, f"Give an array of shape {wanted}.")
    with np.errstate(over="ignore"):  # Impossible values count as gaps anyway.
        samples_g = np.ma.filled(given.astype(np.float32), np.nan)
    return np.ascontiguousarray(samples_g.reshape(-1, sensors, 3).transpose(1, 2, 0))
