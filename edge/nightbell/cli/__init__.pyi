from ._main import main
from ._options import with_read_options
from ._shell import check_writable, new_app, print_error, progress, run_app

__all__ = [
    "check_writable",
    "main",
    "new_app",
    "print_error",
    "progress",
    "run_app",
    "with_read_options",
]
