"""`nightbell check`."""

from collections import Counter

import typer

from nightbell.cli._options import DEFAULT_CONFIG, ConfigFile


def check(config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Test the sensors, buzzer, button, model, disk and notifiers. Exits with 1 if any fails."""
    from nightbell.cli.upkeep._checking import check_all
    from nightbell.cli.upkeep._findings import Mark
    from nightbell.cli.upkeep._hardware import this_device

    marks: Counter[Mark] = Counter()
    for found in check_all(config, this_device()):
        print(found, flush=True)
        marks[found.mark] += 1
    passed, failed, untested = (marks[mark] for mark in Mark)
    print(f"\n{passed} passed, {failed} failed, {untested} untested.")
    if failed:
        raise typer.Exit(1)
