"""`nightbell inspect`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nightbell.cli._options import with_read_options

if TYPE_CHECKING:
    from nightbell.core import Recording
    from nightbell.formats import ReadOptions


@with_read_options
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Show what was understood from a recording."""
    from nightbell.formats import open_recording

    facts = _facts(open_recording(file, read_options))
    print(json.dumps(facts, indent=2) if as_json else _as_text(facts))


def _facts(recording: "Recording") -> dict[str, Any]:
    from nightbell.formats import missing_s
    from nightbell.formats.labels import labels_of

    sensors = [
        {
            "name": track.sensor.name,
            "axes": track.sensor.axes,
            "rate_hz": round(float(track.rate_hz), 4),
            "samples": track.samples,
            "missing_s": round(seconds, 2),
            "first_g": [round(g, 4) if math.isfinite(g) else None for g in track.first_g],
        }
        for track, seconds in zip(recording.tracks, missing_s(recording), strict=True)
    ]
    return {
        "start": recording.start and recording.start.isoformat(),
        "duration_s": round(float(recording.duration_s), 3),
        "sensors": sensors,
        "labels": [vars(span) for span in labels_of(recording) or ()],
        "notes": list(recording.notes),
    }


def _as_text(facts: dict[str, Any]) -> str:
    from nightbell.outputs import elapsed

    lines = [f"Start: {facts['start'] or 'not given'}", f"Length: {elapsed(facts['duration_s'])}"]
    for sensor in facts["sensors"]:
        kind = "three axes" if sensor["axes"] == 3 else "magnitude only"
        lines.append(
            f"Sensor: {sensor['name']}, {kind}, {sensor['rate_hz']:g} Hz, "
            f"{sensor['samples']:,} samples, {sensor['missing_s']:,.10g} s missing, "
            f"first {sensor['first_g']} g"
        )
    lines += [
        f"Label: {label['kind']} at {elapsed(label['onset_s'])} for {label['duration_s']:g} s"
        for label in facts["labels"]
    ]
    return "\n".join(lines + [f"Note: {note}" for note in facts["notes"]])
