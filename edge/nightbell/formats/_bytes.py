"""The bytes of a file that may be gzipped, and the limits on their number."""

import gzip
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from nightbell.core import InputError, unreadable

GZIP_MAGIC = b"\x1f\x8b"
MAX_BYTES = 64 * 10**9
# Real samples pack about 3 to 30 times. Anything may unpack to the small size, however dull.
MAX_PACKING = 200
SMALL_BYTES = 16 * 10**6
COPY_AGAIN = "Copy or export the recording again."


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
        cause = f"holds more than {most_bytes / 1e9:g} GB, the limit for its format"
        raise InputError(path, cause, "Split it into shorter recordings.")
    if size_bytes > max(SMALL_BYTES, MAX_PACKING * packed_bytes):
        cause = f"unpacks to more than {MAX_PACKING} times its size"
        raise InputError(path, cause, "If it really is a recording, unpack it first.")
