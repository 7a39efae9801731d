"""The cases in the files, folders and exported zips that a command was given."""

from collections.abc import Hashable, Sequence
from functools import partial
from pathlib import Path

from nightbell.formats import (
    AS_WRITTEN,
    ReadOptions,
    UnpackedExport,
    is_export_zip,
    open_recording,
    recordings_in,
)
from nightbell.storage import recording_key
from nightbell_trainer.cases._cases import Case, case_of


def find_cases(paths: Sequence[Path], options: ReadOptions = AS_WRITTEN) -> list[Case]:
    """Exports overlap. A night in more than one counts once, from the zip that is named last."""
    zips = [path for path in paths if is_export_zip(path)]
    files = recordings_in([path for path in paths if path not in zips])
    exported: dict[Hashable, Case] = {}
    for export in map(UnpackedExport, zips):
        for file in export.files:
            exported[recording_key(file) or file] = case_of(partial(export.open, file, options))
    others = [file for file in files if not (exported and recording_key(file) in exported)]
    cases = [case_of(partial(open_recording, file, options)) for file in others]
    return [*cases, *exported.values()]
