"""The cases in the files, folders and exported zips that a command was given."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import Path

from nightbell.core import InputError, Recording
from nightbell.formats import (
    AS_WRITTEN,
    ReadOptions,
    UnpackedExport,
    is_export_zip,
    open_recording,
    recordings_in,
)
from nightbell.storage.recordings import recording_key
from nightbell_trainer.cases._cases import Case, case_of
from nightbell_trainer.parallel import in_parallel

LeaveOut = Callable[[Path, InputError], None]


def find_cases(paths: Sequence[Path], options: ReadOptions = AS_WRITTEN) -> list[Case]:
    """Raises InputError at the first file that does not open."""
    return [case for _, case in _open_all(paths, options, _refuse)]


def readable_cases(
    paths: Sequence[Path], options: ReadOptions, jobs: int | None
) -> tuple[list[Case], list[InputError]]:
    """Those that can be read to their end, with their labels, and why each other one cannot."""
    errors = []

    def leave_out(file: Path, error: InputError) -> None:
        # A fault in a diary does not say which recording it cost.
        subject = error.subject if file.name in error.subject else f"{file.name}: {error.subject}"
        errors.append(InputError(subject, error.cause, error.remedy))

    opened = _open_all(paths, options, leave_out)
    found = in_parallel(_damage, [case for _, case in opened], "Checking", jobs)
    cases = []
    for (file, case), error in zip(opened, found, strict=True):
        if error:
            leave_out(file, error)
        else:
            cases.append(case)
    return cases, errors


def _open_all(
    paths: Sequence[Path], options: ReadOptions, leave_out: LeaveOut
) -> list[tuple[Path, Case]]:
    opened = []
    for file, source in _sources(paths, options, leave_out):
        try:
            opened.append((file, case_of(source)))
        except InputError as error:
            leave_out(file, error)
    return opened


def _sources(
    paths: Sequence[Path], options: ReadOptions, leave_out: LeaveOut
) -> list[tuple[Path, Callable[[], Recording]]]:
    """Exports overlap. A night in more than one counts once, from the zip that is named last."""
    zips = [path for path in paths if is_export_zip(path)]
    files = recordings_in([path for path in paths if path not in zips])
    exported: dict[Hashable, tuple[Path, Callable[[], Recording]]] = {}
    for path in zips:
        try:
            export = UnpackedExport(path)
        except InputError as error:
            leave_out(path, error)
            continue
        for file in export.files:
            exported[recording_key(file) or file] = file, partial(export.open, file, options)
    others = [file for file in files if not (exported and recording_key(file) in exported)]
    return [
        *((file, partial(open_recording, file, options)) for file in others),
        *exported.values(),
    ]


def _damage(case: Case) -> InputError | None:
    """A packed file shows some damage only when it is unpacked that far."""
    try:
        for _ in case.open().chunks():
            pass
    except InputError as error:
        return error
    return None


def _refuse(file: Path, error: InputError) -> None:
    raise error
