"""What every command shares: the app, errors as one line, and progress."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from nightbell import __version__
from nightbell.cli._help import use_plain_help
from nightbell.core import InputError


def new_app(summary: str) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    def show_version(wanted: bool) -> None:
        if wanted:
            print(__version__)
            raise typer.Exit

    option = typer.Option(
        "--version", callback=show_version, is_eager=True, help="Print the version."
    )

    @app.callback(help=summary)
    def root(version: Annotated[bool, option] = False) -> None:
        pass

    return app


def run_app(app: typer.Typer, name: str) -> None:
    use_plain_help(app)
    try:
        app(prog_name=name)
    except InputError as error:
        print_error(error)
        sys.exit(2)


def print_error(error: InputError) -> None:
    print(error, file=sys.stderr)


def positive(value: float | None) -> float | None:
    """Checks an option. NaN passes typer's own range check."""
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter("it must be a number above zero")
    return value


@contextmanager
def progress(
    label: str, total: float, *, is_shown: bool = True
) -> Iterator[Callable[[float], None]]:
    """Gives a function that advances a bar, which is drawn only on a terminal."""
    if not (is_shown and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda amount: bar.advance(task, amount)


def check_writable(folder: Path, *names: str) -> None:
    """So that a wrong --out shows before the long work. `names` are the files to be replaced."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(folder, "cannot be written", "Give --out a writable folder.")
    for path in (folder / name for name in names):
        if path.is_file() and _is_recording(path):
            raise InputError(
                path, "is a recording, and would be overwritten", "Give another --out."
            )


def _is_recording(path: Path) -> bool:
    from nightbell.formats import open_recording

    try:
        open_recording(path)
    except InputError:
        return False
    return True
