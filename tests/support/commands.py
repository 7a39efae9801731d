"""The commands, run in this process as a user would type them."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

NIGHTBELL = [sys.executable, "-m", "nightbell"]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Bad input: status 2, and one line that holds these words."""
        assert self.status == 2, self
        assert len(self.err.splitlines()) == 1, self.err
        for word in words:
            assert str(word) in self.err
        return True


def _run(main, arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = patch.object(sys, "argv", ["command", *map(str, arguments)])
    with argv, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main()
    return Result(ended.value.code or 0, out.getvalue(), err.getvalue())


def nightbell(*arguments):
    from nightbell.cli import main

    return _run(main, arguments)


def trainer(*arguments):
    from nightbell_trainer.cli import main

    return _run(main, arguments)
