from ._main import main as main
from ._options import with_read_options as with_read_options
from ._shell import (
    check_writable as check_writable,
    new_app as new_app,
    print_error as print_error,
    progress as progress,
    run_app as run_app,
)
