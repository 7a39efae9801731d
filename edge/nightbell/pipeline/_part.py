"""What the daemon asks of each of its parts."""

from collections.abc import Sequence
from contextlib import ExitStack

from nightbell.config import Config
from nightbell.pipeline._controls import Command
from nightbell.pipeline._update import Output, Update


class Part:
    """Its constructor only keeps what it is handed. An error in any method is a named fault."""

    name = "new part"
    """In a fault, as in "The diary did not start"."""
    outputs: Sequence[Output] = ()
    """They get each update, and are closed, unless the part does otherwise."""

    def start(self) -> None:
        """Before the watch begins. It may wait a moment for the disk, and raise InputError."""

    def handle(self, update: Update) -> None:
        """On the pipeline's thread, about once a second. It must never wait."""
        with ExitStack() as each:  # So that one output that fails silences no other.
            for output in reversed(self.outputs):
                each.callback(output.handle, update)

    def prepare(self, old: Config, new: Config) -> Command | None:
        """Do the slow work for new settings, and change nothing. It may refuse with InputError.

        The command puts them into effect, once every part has prepared and they are saved.
        """
        return None

    def close(self) -> None:
        with ExitStack() as each:
            for output in self.outputs:
                each.callback(output.close)
