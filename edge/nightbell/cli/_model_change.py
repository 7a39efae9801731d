"""The work of `nightbell model`: the comparison in words, the question, and the swap."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import typer
from rich.console import Console
from rich.table import Table

from nightbell.cli._shell import progress
from nightbell.config import Config, load_config
from nightbell.core import InputError, Refused
from nightbell.daemon import configured_sensors
from nightbell.daemon.control import RESTART_REMEDY, ControlMessage, ask_daemon
from nightbell.detectors import Bundle, at_sensitivity, load_bundle
from nightbell.models import (
    ComparedEvent,
    ComparedRecording,
    ModelComparison,
    check_bundle,
    installed_models,
    installing,
    model_folders,
    rolling_back,
)
from nightbell.outputs import elapsed
from nightbell.storage import nights_folder
from nightbell.storage.diary import Answer

# A small Pi can take this long to import the libraries of a method that it has not yet used.
LOAD_S = 120


def install_model(
    folder: Path, config_path: Path, nights: int, *, dry_run: bool, yes: bool
) -> None:
    config = load_config(config_path) if dry_run else _changeable(config_path)
    bundle = load_bundle(folder)
    # The page refuses a heavy bundle. This command is the way to install one.
    for cause in check_bundle(bundle, configured_sensors(config), strict=False):
        print(f"WARNING: {cause}.")
    print(f"{folder} is sound, uses the method '{bundle.method}', and suits the sensors.")
    if not dry_run and _is_current(bundle, config):
        print("It is the current model already.")
        return
    doubts = _compare(bundle, config, nights)
    if dry_run:
        return
    if doubts and not yes:
        _confirm(folder, doubts)
    with installing(config, bundle) as installed:
        reply = _reload(config, must_load=True)
        if reply and reply["model_fault"]:
            remedy = f"The present model stays. {RESTART_REMEDY} Then try again."
            raise Refused(folder, f"the daemon cannot use it. {reply['model_fault']}", remedy)
    print(f"Installed as {installed}. {_in_force(reply)} 'nightbell model rollback' undoes this.")


def roll_back(config_path: Path) -> None:
    config = _changeable(config_path)
    with rolling_back(config) as aside:
        reply = _reload(config)
    current = next(iter(model_folders(config)), "the starter")
    print(f"Went back to {current}. {_in_force(reply)} The other model is kept in {aside}.")
    if reply and reply["model_fault"]:
        print(reply["model_fault"])


def _changeable(config_path: Path) -> Config:
    config = load_config(config_path)
    if config.model:
        remedy = "Change its 'model' line, or remove that line and restart Nightbell."
        raise InputError(config_path, "names a model, which overrules installed ones", remedy)
    return config


def _is_current(bundle: Bundle, config: Config) -> bool:
    with suppress(InputError, OSError, IndexError):
        return load_bundle(installed_models(config)[0]).files() == bundle.files()
    return False


def _compare(bundle: Bundle, config: Config, nights: int) -> str:
    """Show the comparison, and return what speaks against the bundle, if anything does."""
    present, new = model_folders(config), at_sensitivity(bundle, config.sensitivity)
    comparison = ModelComparison(nights_folder(config), present, config.sensitivity, new, nights)
    with progress("Replaying", comparison.total_s) as advance:
        all_compared = comparison.run(advance)
    _show(all_compared)
    for error in comparison.passed_over:
        print(f"Not tried: {error}")
    summary = comparison.summary(all_compared)
    if lost := [f"{event.onset:%Y-%m-%d %H:%M}" for event in summary.lost_seizures]:
        doubts = f"it misses confirmed seizures that the present model finds: {', '.join(lost)}"
        print(f"WARNING: {doubts}.")
        return doubts
    return "it could not be tried on everything recorded" if summary.is_risky else ""


def _show(all_compared: Sequence[ComparedRecording]) -> None:
    if not all_compared:
        print("There is no recorded night to try it on.")
        return
    table = Table("", "Present model", "New model", box=None, pad_edge=False)
    for compared in all_compared:
        if compared.whole:
            label = f"Night {compared.start:%Y-%m-%d %H:%M}, {elapsed(compared.duration_s)}"
            present = [event for event in compared.events if event.present_s is not None]
            new = [event for event in compared.events if event.new_s is not None]
            table.add_row(label, _unwanted(present), _unwanted(new))
        for event in _seizures(compared):
            label = f"Seizure {event.onset:%Y-%m-%d %H:%M}"
            table.add_row(label, _delay(event.present_s), _delay(event.new_s))
    print()
    Console(highlight=False).print(table)
    print("\nFalse alarms are those that the carer marked so. Nobody has judged the others.")


def _seizures(compared: ComparedRecording) -> list[ComparedEvent]:
    return [event for event in compared.events if event.answer is Answer.SEIZURE]


def _unwanted(alarms: Sequence[ComparedEvent]) -> str:
    answers = [event.answer for event in alarms]
    return f"{answers.count(Answer.FALSE_ALARM)} false, {answers.count(None)} other"


def _delay(delay_s: float | None) -> str:
    return "MISSED" if delay_s is None else f"alarm after {max(delay_s, 0):.0f} s"


def _confirm(folder: Path, doubts: str) -> None:
    if not (sys.stdin.isatty() and typer.confirm("Install it all the same?")):
        raise InputError(folder, f"was not installed, as {doubts}", "Add --yes to install it.")


def _reload(config: Config, **arguments: bool) -> ControlMessage | None:
    try:
        return ask_daemon(config.data_dir, "reload_model", LOAD_S, **arguments)
    except InputError as error:
        cause = f"{error.cause}. The change is stored, and takes effect at its next start"
        raise InputError(error.subject, cause, RESTART_REMEDY) from error


def _in_force(reply: ControlMessage | None) -> str:
    return "The daemon uses it now." if reply else "No daemon runs: it is used from the next start."
