"""Reading text as editors save it, and writing files whole or not at all."""

import codecs
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nightbell.core._errors import InputError, unreadable, unwritable

MAX_TEXT_BYTES = 10_000_000


def read_text(path: Path) -> str:
    """A small text file, in UTF-8, UTF-16 or Windows' western code page."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(path, "is larger than 10 MB", "Check that it is the right file.")
    # Each saving may add a byte-order mark, and `copy` on Windows adds an end-of-file mark.
    text = raw.decode(encoding_of(raw), errors="replace").lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(head: bytes) -> str:
    """The encoding of a text that starts with these bytes."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


@contextmanager
def replacing(
    path: Path, mode: int = 0o666, *, owner_like: Path | None = None
) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only once all went well.

    Under sudo, the file gets the owner of `owner_like`.
    """
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
            _give_owner(file.fileno(), owner_like)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str, mode: int = 0o666) -> None:
    with replacing(path, mode) as file:
        file.write(text.encode())


@contextmanager
def replacing_folder(
    target: Path, *, overwrite: bool = False, owner_like: Path | None = None
) -> Iterator[Path]:
    """Gives an empty folder for files, which takes the place of `target` once all went well.

    Raises OSError, also if `target` holds files and `overwrite` is not set.
    Under sudo, the files get the owner of `owner_like`.
    """
    target = target.resolve()
    # An empty folder may be a mount point or a shell's working directory, so it is filled.
    fill = not overwrite and target.is_dir() and not any(target.iterdir())
    parent = target if fill else target.parent
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=parent) as scratch:
        new = Path(scratch, "new")
        new.mkdir()
        yield new
        files = list(new.iterdir())
        for path in [*files, new]:
            sync_to_disk(path, owner_like)
        if fill:
            for path in files:
                path.rename(target / path.name)
        else:
            if overwrite and target.exists():
                target.rename(Path(scratch, "old"))
            new.rename(target)
    sync_to_disk(parent)


def sync_to_disk(path: Path, owner_like: Path | None = None) -> None:
    """Make a file or folder outlast a power cut. Under sudo it gets the owner of `owner_like`."""
    if os.name == "nt":  # Windows can open no folder, and sync no file that is open for reading.
        return
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        _give_owner(descriptor, owner_like)
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _give_owner(descriptor: int, owner_like: Path | None) -> None:
    if owner_like and os.geteuid() == 0:
        owner = owner_like.stat()
        os.fchown(descriptor, owner.st_uid, owner.st_gid)
