"""Putting a bundle on disk, whole or not at all."""

import tempfile
from pathlib import Path

from nightbell._errors import InputError
from nightbell.detectors._bundle import MANIFEST, THRESHOLDS, Bundle, load_bundle


def check_destination(folder: Path) -> None:
    """A bundle may replace another, but never a folder that holds anything else."""
    if not folder.exists():
        return
    if not folder.is_dir() or not all(map(_of_a_bundle, folder.iterdir())):
        raise InputError(folder, "exists, and is not a bundle", "Give --out a new folder.")


def _of_a_bundle(path: Path) -> bool:
    named_so = path.suffix == ".onnx" or path.name in (MANIFEST, THRESHOLDS)
    return named_so and path.with_name(MANIFEST).exists()


def save_bundle(bundle: Bundle, folder: Path) -> None:
    check_destination(folder)
    folder = folder.resolve()
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fit-", dir=folder.parent) as scratch:
            new = Path(scratch, "new")
            new.mkdir()
            for name, content in bundle.files().items():
                (new / name).write_bytes(content)
            load_bundle(new)
            if folder.exists():
                folder.rename(Path(scratch, "old"))
            new.rename(folder)
    except OSError as error:
        cause = f"cannot be written ({error.strerror})"
        raise InputError(folder, cause, "Choose a writable folder with free space.") from error
