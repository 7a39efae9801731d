"""Putting a bundle on disk, whole or not at all."""

from pathlib import Path

from nightbell.core import InputError, replacing_folder, unwritable
from nightbell.detectors._bundle import MANIFEST, SEIZURES_FILE, THRESHOLDS, Bundle, load_bundle


def check_bundle_destination(folder: Path) -> None:
    """A bundle may replace another, but never a folder that holds anything else."""
    if not folder.exists():
        return
    if not folder.is_dir() or not all(map(_of_a_bundle, folder.iterdir())):
        raise InputError(folder, "exists, and is not a bundle", "Give --out a new folder.")


def _of_a_bundle(path: Path) -> bool:
    named_so = path.suffix == ".onnx" or path.name in (MANIFEST, THRESHOLDS, SEIZURES_FILE)
    return named_so and path.with_name(MANIFEST).exists()


def save_bundle(bundle: Bundle, folder: Path) -> None:
    check_bundle_destination(folder)
    try:
        with replacing_folder(folder, overwrite=True) as new:
            for name, content in bundle.files().items():
                (new / name).write_bytes(content)
            load_bundle(new)
    except OSError as error:
        raise unwritable(folder.resolve(), error) from error
