"""What `replay` calls each recording, on the screen and in the name of its alarms file."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from nightbell.core import InputError


def shown_names(files: Sequence[Path]) -> list[str]:
    """The file's name, with as many of its folders as it takes to tell it from the others."""
    return _first_unique([_with_folders(file, file.name, "/") for file in files])


def alarms_paths(files: Sequence[Path], out: Path) -> list[Path]:
    """The name up to its first dot, unless another recording would get that too."""
    from nightbell.formats.labels import stem

    stems = Counter(stem(file).lower() for file in files)
    siblings = Counter((file.absolute().parent, stem(file).lower()) for file in files)
    choices = []
    for file in files:
        # `a.csv` beside `a.edf` needs its extension. A folder tells any others apart.
        is_twin = siblings[file.absolute().parent, stem(file).lower()] > 1
        longer = _with_folders(file, file.name if is_twin else stem(file), "_")
        needs_folder = stems[stem(file).lower()] > 1 and not is_twin
        choices.append([file.name.partition(".")[0], *longer[needs_folder:]])
    paths = [out / f"{name}_alarms.tsv" for name in _first_unique(choices)]
    for path in paths:
        _refuse_to_overwrite(path)
    return paths


def _with_folders(file: Path, name: str, joint: str) -> list[str]:
    folders = [part for part in file.absolute().parent.parts[1:] if part != ".."]
    return [joint.join([*folders[at:], name]) for at in range(len(folders), -1, -1)]


def _first_unique(choices: list[list[str]]) -> list[str]:
    """Each moves on to its next choice while another has the same. Some disks ignore case."""
    while True:
        counts = Counter(names[0].lower() for names in choices)
        moving = [names for names in choices if counts[names[0].lower()] > 1 and len(names) > 1]
        if not moving:
            break
        for names in moving:
            del names[0]
    return [
        names[0] if counts[names[0].lower()] == 1 else f"{names[0]}-{number}"
        for number, names in enumerate(choices, 1)
    ]


def _refuse_to_overwrite(path: Path) -> None:
    """Only the alarms of an earlier replay may be replaced."""
    from nightbell.formats.labels import EVENT_COLUMNS

    try:
        with path.open("rb") as file:
            first = file.readline(200)
    except OSError:
        return
    if first.strip() and first.split() != [column.encode() for column in EVENT_COLUMNS]:
        raise InputError(path, "is there already, and is no alarms file", "Give another --out.")
