"""The bytes of a file that may be gzipped or zipped, and the limits on their number."""

import gzip
import shutil
import stat
import struct
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from tempfile import NamedTemporaryFile, SpooledTemporaryFile

from nightbell.core import InputError, encoding_of, unreadable

GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
MAX_BYTES = 64 * 10**9
MAX_ZIP_BYTES = 2 * 10**9
# Real samples pack about 3 to 30 times. Anything may unpack to the small size, however dull.
MAX_PACKING = 200
SMALL_BYTES = 16 * 10**6
# A watch that repeats its last row while it lies still packs tighter, for up to a day or so.
STILL_PACKING, STILL_BYTES = 600, 300 * 10**6
HEAD_BYTES = 65536
IN_MEMORY_BYTES = 8_000_000
COPY_AGAIN = "Copy or export the recording again."
TORN_NOTE = "Its last record is cut short, as when a recorder loses power, and was left out."


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped. Any failure to read becomes an InputError."""
    try:
        # A pipe could be read only once, and opening one may wait for ever.
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(path, "is not a file", "Name the recording's own file.")
        with path.open("rb") as file:
            if file.peek(2).startswith(GZIP_MAGIC):
                with gzip.open(file) as unpacked:
                    yield unpacked
            else:
                yield file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = "its gzip data is cut short or damaged"
        raise InputError(path, cause, "Copy or download it again.") from error
    except OSError as error:
        raise unreadable(path, error) from error


def is_packed(file: BufferedIOBase) -> bool:
    return isinstance(file, gzip.GzipFile)


def check_size(path: Path, most_bytes: int = MAX_BYTES) -> None:
    """Unpacking is far quicker than parsing, so a gzipped file is measured before it is read."""
    with opened(path) as file:
        packed_bytes = path.stat().st_size
        check_unpacked(path, packed_bytes, packed_bytes, most_bytes)
        while is_packed(file) and file.read(1 << 20):
            check_unpacked(path, file.tell(), packed_bytes, most_bytes)


def check_unpacked(path: Path, size_bytes: int, packed_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        limit = f"{most_bytes / 1e9:g} GB" if most_bytes >= 1e9 else f"{most_bytes / 1e6:g} MB"
        cause = f"holds more than {limit}, the limit for its format"
        raise InputError(path, cause, "Split it into shorter recordings.")
    still_bytes = min(STILL_PACKING * packed_bytes, STILL_BYTES)
    if size_bytes > max(SMALL_BYTES, MAX_PACKING * packed_bytes, still_bytes):
        cause = f"unpacks to more than {MAX_PACKING} times its size"
        raise InputError(path, cause, "If it really is a recording, unpack it first.")


def head_of(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(HEAD_BYTES)


def text_of(head: bytes) -> str:
    return head.decode(encoding_of(head), "replace")


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """zipfile seeks back and forth, which needs a plain file."""
    with opened(path) as file:
        if not is_packed(file):
            yield path
            return
        check_size(path, MAX_ZIP_BYTES)
        with NamedTemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            yield Path(copy.name)


@contextmanager
def opened_zip(path: Path, plain: Path) -> Iterator[zipfile.ZipFile]:
    """Any failure to read it, or a file in it, becomes an InputError."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, struct.error)
    try:
        with zipfile.ZipFile(plain) as archive:
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(path, "is a zip archive with a password", "Unpack it first.")
            if any(m.compress_type not in (0, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
                raise NotImplementedError
            yield archive
    except NotImplementedError:
        raise InputError(path, "is a zip archive of an unusual kind", "Unpack it first.") from None
    except damage as error:
        cause = "is a zip archive that is cut short or damaged"
        raise InputError(path, cause, COPY_AGAIN) from error


def zip_sizes(path: Path, plain: Path, most_bytes: int = MAX_ZIP_BYTES) -> dict[str, int]:
    """By name. zipfile unpacks no more of a file than its stated size."""
    with opened_zip(path, plain) as archive:
        members = archive.infolist()
    check_unpacked(path, sum(m.file_size for m in members), plain.stat().st_size, most_bytes)
    return {member.filename: member.file_size for member in members}


def needs_library(path: Path, kind: str, library: str) -> InputError:
    remedy = f"Install it with: pip install {library}"
    return InputError(path, f"is {kind}, and reading one needs {library}", remedy)


class Spool:
    """Bytes kept aside while a file is read: in memory if they are few, or else on disk."""

    def __init__(self, path: Path) -> None:
        self.size = 0
        self._path = path
        self._file = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, raw: bytes) -> int:
        """Returns where they begin."""
        try:
            self._file.seek(self.size)
            self._file.write(raw)
            self._file.flush()
        except OSError as error:
            cause = f"there is no room for its samples in the temporary folder ({error.strerror})"
            raise InputError(self._path, cause, "Set TMPDIR to a folder with space.") from error
        self.size += len(raw)
        return self.size - len(raw)

    def read(self, at: int, size: int) -> bytes:
        self._file.seek(at)
        return self._file.read(size)
