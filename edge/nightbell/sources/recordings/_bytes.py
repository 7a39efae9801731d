"""The bytes of a file that may be gzipped."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from nightbell._errors import InputError, unreadable

GZIP_MAGIC = b"\x1f\x8b"


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if it is gzipped. Any failure to read becomes an InputError."""
    try:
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
