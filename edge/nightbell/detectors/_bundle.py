"""A model bundle: a folder of ONNX files, thresholds and a manifest with their checksums."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nightbell.core import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
THRESHOLDS = "thresholds.json"
SEIZURES_FILE = "seizures.json"
"""In a general model, for the trainer: what a personal model that is built on it must find."""
MAX_FILE_BYTES = 50_000_000
MAX_FILES = 16
REMEDY = "Copy the bundle again, or fit a new one."


@dataclass(frozen=True)
class Bundle:
    method: str
    features: Mapping[str, Any]
    thresholds: Mapping[str, Any]
    models: Mapping[str, bytes]
    """ONNX graphs and any other files, by name. Held as verified, safe from later edits."""
    trained_on: Mapping[str, Any]
    name: str = "the new bundle"
    """What messages call it: its folder, once it has one."""

    def files(self) -> dict[str, bytes]:
        """Everything that its folder holds."""
        files = {**self.models, THRESHOLDS: _json_bytes(self.thresholds)}
        manifest = {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "features": self.features,
            "trained_on": self.trained_on,
            "sha256": {name: _sha256(content) for name, content in files.items()},
        }
        return files | {MANIFEST: _json_bytes(manifest | {"manifest_sha256": _digest(manifest)})}

    def number(self, key: str) -> float:
        value = self.thresholds.get(key)
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise self.error(f"{THRESHOLDS} has no number for '{key}'")
        return value

    def error(self, cause: str) -> InputError:
        return InputError(self.name, cause, REMEDY)


def starter_path() -> Path:
    installed = Path(__file__).parent / "starter"
    return installed if installed.is_dir() else Path(__file__).parents[3] / "models" / "starter"


def load_bundle(folder: Path) -> Bundle:
    """Read a bundle and check every checksum. They show damage and edits, not who made it."""
    if not folder.is_dir():
        raise InputError(folder, "is not a folder", "Name the folder that the trainer wrote.")
    manifest = _read_manifest(folder)
    files = {name: _read(folder, name) for name in manifest["sha256"]}
    for name, content in files.items():
        if _sha256(content) != manifest["sha256"][name]:
            raise InputError(folder, f"{name} was changed or damaged after fitting", REMEDY)
    thresholds = _parse(folder, THRESHOLDS, files.pop(THRESHOLDS, b""))
    return Bundle(
        manifest["method"],
        manifest["features"],
        thresholds,
        files,
        manifest["trained_on"],
        str(folder),
    )


def bundle_digest(folder: Path) -> str:
    """Tells one bundle from another, without loading it. Empty if it has no manifest."""
    try:
        return _sha256(_read(folder, MANIFEST))
    except InputError:
        return ""


def _read_manifest(folder: Path) -> dict[str, Any]:
    manifest = _parse(folder, MANIFEST, _read(folder, MANIFEST))
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        cause = f"is in bundle format {version}, newer than this Nightbell's {FORMAT_VERSION}"
        raise InputError(folder, cause, "Upgrade Nightbell on this device.")
    if manifest.pop("manifest_sha256", None) != _digest(manifest):
        raise InputError(folder, f"{MANIFEST} was changed or damaged after fitting", REMEDY)
    kinds = {
        "format_version": int,
        "method": str,
        "features": dict,
        "trained_on": dict,
        "sha256": dict,
    }
    for key, kind in kinds.items():
        if not isinstance(manifest.get(key), kind):
            raise InputError(folder, f"{MANIFEST} has no valid '{key}'", REMEDY)
    names = manifest["sha256"]
    if len(names) > MAX_FILES or any(Path(name).name != name for name in names):
        raise InputError(folder, f"{MANIFEST} lists files that no bundle holds", REMEDY)
    return manifest


def _read(folder: Path, name: str) -> bytes:
    try:
        with (folder / name).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(folder, f"{name} cannot be read ({error.strerror})", REMEDY) from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(folder, f"{name} is larger than 50 MB", REMEDY)
    return content


def _parse(folder: Path, name: str, content: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError):
        parsed = None
    if not isinstance(parsed, dict):
        raise InputError(folder, f"{name} is damaged: it is not a JSON object", REMEDY)
    return parsed


def _json_bytes(value: object) -> bytes:
    return json.dumps(value, indent=2, allow_nan=False).encode() + b"\n"


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest(manifest: Mapping[str, Any]) -> str:
    return _sha256(json.dumps(manifest, sort_keys=True).encode())
