"""`nightbell export`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli._options import ConfigOption
from nightbell.cli._shell import progress
from nightbell.config import DEFAULT_CONFIG
from nightbell.core import InputError

if TYPE_CHECKING:
    from nightbell.storage.recordings import StoredRecording


def export(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or a file that ends in .zip.")
    ],
    nights: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only the last N nights.")
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Copy the recorded nights, with the carer's answers, for 'nightbell-trainer fit'."""
    from nightbell.config import load_config
    from nightbell.core import replacing
    from nightbell.storage import holds_a_trial, nights_folder
    from nightbell.storage.recordings import export_folder, export_zip, read_recordings

    data_dir = nights_folder(load_config(config))
    recordings = read_recordings(data_dir, nights)
    if not recordings:
        remedy = "Run Nightbell for a night first, with storage.record on."
        raise InputError(data_dir, "holds no recorded night", remedy)
    zipped = out.suffix.lower() == ".zip"
    with progress("Exporting", sum(r.file.size_bytes for r in recordings)) as advance:
        if not zipped:
            export_folder(recordings, out, advance)
        elif os.path.lexists(out):
            raise InputError(out, "is there already", "Give another name.")
        else:
            with replacing(out) as file:
                file.writelines(export_zip(recordings, advance))
    _summarise(recordings, out)
    if holds_a_trial(data_dir):
        print("These nights come from a trial playback, not from a person.")
    print(f"Next: nightbell-trainer fit {shlex.quote(str(out))} --out my-model")


def _summarise(recordings: "list[StoredRecording]", out: Path) -> None:
    nights = len({recorded.night for recorded in recordings})
    hours = sum(recorded.file.seconds for recorded in recordings) / 3600
    kinds = [label.kind for recorded in recordings for label in recorded.labels]
    seizures = kinds.count("sz")
    print(f"Wrote {out}: {nights} night{'s' * (nights != 1)}, {hours:.1f} h.")
    print(f"Seizures: {seizures}. False alarms: {len(kinds) - seizures}.")
    if unanswered := sum(len(recorded.open_questions) for recorded in recordings):
        print(
            f"Alarms with no answer, or 'not sure': {unanswered}. A fit learns nothing from them."
        )
