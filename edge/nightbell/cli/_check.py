"""`nightbell check`."""

from collections import Counter

import typer

from nightbell.cli._options import ConfigOption
from nightbell.config import DEFAULT_CONFIG


def check(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Test the sensors, sound, button, model, disk and notifiers. Exits with 1 if any fails."""
    from nightbell.cli.maintenance import CheckResult, check_all, this_device

    marks: Counter[CheckResult] = Counter()
    for found in check_all(config, this_device()):
        print(found, flush=True)
        marks[found.mark] += 1
    passed, failed, untested = (marks[mark] for mark in CheckResult)
    print(f"\n{passed} passed, {failed} failed, {untested} untested.")
    if failed:
        raise typer.Exit(1)
