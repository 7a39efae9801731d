"""The views of a recording that models are fitted to. See `nightbell.detectors.papers._views`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from nightbell.core import Floats, InputError, Recording, Sensor, mark_invalid, to_stored_steps
from nightbell.detectors.papers import MAGNITUDE, THREE_AXES, TOGETHER, View, sensor_names
from nightbell.signals import grid_blocks
from nightbell_trainer.cases._cases import MAGNITUDES, Case

Limbs = Literal["together", "apart"]
Found = TypeVar("Found")


@dataclass(frozen=True)
class ViewFindings(Generic[Found]):
    """What a method found in each view of one recording."""

    case: Case
    views: list[tuple[str, tuple[Sensor, ...], Found]]
    """Each one's kind, its sensors, and the findings."""


def recorded_view(case: Case) -> View:
    """All of a recording's sensors as they are, in an order that does not depend on the file's."""
    sensors = tuple(sorted(case.sensors, key=lambda sensor: (sensor.on_leg, sensor.name)))
    kind = TOGETHER if len(sensors) > 1 else THREE_AXES if sensors[0].axes == 3 else MAGNITUDE
    return View(kind, tuple(map(case.sensors.index, sensors)), sensors)


def views_of(case: Case, limbs: Limbs) -> list[View]:
    """A lone three-axis sensor also teaches the model for magnitudes, in both of their forms."""
    if limbs == "together" and len(case.sensors) > 1:
        return [recorded_view(case)]
    views = []
    for row, sensor in enumerate(case.sensors):
        if sensor.axes == 3:
            views.append(View(THREE_AXES, (row,), (sensor,)))
            views += [View(MAGNITUDE, (row,), (sensor,), form) for form in MAGNITUDES.values()]
        else:
            views.append(View(MAGNITUDE, (row,), (sensor,)))
    return views


def samples_of(recording: Recording) -> Iterator[Floats]:
    """Whole seconds, exactly as a detector would be given them."""
    return (to_stored_steps(mark_invalid(block)) for block in grid_blocks(recording))


def findings_of(case: Case, views: Sequence[View], found: Sequence[Found]) -> ViewFindings[Found]:
    return ViewFindings(
        case, [(v.kind, v.sensors, each) for v, each in zip(views, found, strict=True)]
    )


def together(recordings: Sequence[ViewFindings[Found]]) -> tuple[Sensor, ...]:
    """The sensors that the model judges together, or none if it judges each alone."""
    layouts = {
        sensors if kind == TOGETHER else (): seen.case
        for seen in recordings
        for kind, sensors, _ in seen.views
    }
    if len(layouts) > 1:
        one, other, *_ = layouts.values()
        raise unlike(one, other, "Give recordings of the same sensors, or --option limbs=apart.")
    return next(iter(layouts), ())


def unlike(one: Case, other: Case, remedy: str) -> InputError:
    own, theirs = sensor_names(other.sensors), sensor_names(one.sensors)
    cause = f"has the sensors {own}, but {one.name} has {theirs}"
    return InputError(other.name, cause, remedy)


def by_kind(recordings: Sequence[ViewFindings[Found]]) -> dict[str, list[Found]]:
    grouped: dict[str, list[Found]] = {}
    for seen in recordings:
        for kind, _, found in seen.views:
            grouped.setdefault(kind, []).append(found)
    return grouped


def layout(sensors: Sequence[Sensor]) -> dict[str, dict[str, int]]:
    """What a bundle's feature definition says of the sensors that are judged together."""
    return {"together": {sensor.name: sensor.axes for sensor in sensors}}
