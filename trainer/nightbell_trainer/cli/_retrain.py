"""`nightbell-trainer retrain`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli import progress
from nightbell.core import InputError
from nightbell_trainer.cli._fit import fit_and_save
from nightbell_trainer.cli._options import Budget, Force, Jobs, Seed, TrustLabels, WakingBudget

if TYPE_CHECKING:
    from nightbell_trainer.device import DeviceLink, NightCopies


def retrain(
    address: Annotated[
        str,
        typer.Argument(
            metavar="ADDRESS", help="The owner's link, in quotes. Give - to be asked for it."
        ),
    ],
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="Where copies of the nights are kept.")
    ] = Path("~/nightbell-nights"),
    since: Annotated[
        datetime | None,
        typer.Option(
            metavar="DATE", formats=["%Y-%m-%d"], help="Leave out earlier nights, from now on."
        ),
    ] = None,
    false_alarms_per_night: Budget = 0.05,
    false_alarms_per_hour_up: WakingBudget = 1.0,
    force: Force = False,
    trust_labels: TrustLabels = False,
    seed: Seed = 0,
    jobs: Jobs = None,
) -> None:
    """Fetch a device's new nights, fit a model, and send it back for the owner to accept."""
    from nightbell_trainer.device import DeviceLink, NightCopies

    device = DeviceLink(
        typer.prompt("Owner's link", hide_input=True) if address == "-" else address
    )
    device.check_takes_models()
    index = device.night_index()
    nothing = InputError(
        device.name, "has no recorded night to learn from", "Let it watch for a night or more."
    )
    if index.diary is None:
        raise nothing
    from nightbell_trainer.cases import find_cases
    from nightbell_trainer.methods import FitOptions, find_method

    method = find_method("personal")
    copies = NightCopies(folder.expanduser(), index, since.date() if since else None)
    _fetch(device, copies)
    if not (paths := copies.labelled()):
        raise nothing
    if index.trial:
        print("These nights come from a trial playback, not from a person.")
    options = FitOptions(
        false_alarms_per_night, force, seed, {}, false_alarms_per_hour_up, trust_labels
    )
    bundle = fit_and_save(method, find_cases(paths), options, jobs, copies.folder / "model")
    if not device.send_model(bundle):
        print("\nThe device uses this very model already.")
        return
    print(f"\nSent the new model to {device.name}. It is not in use yet.")
    print("On the page, open Settings, then Model, to compare it and to accept or reject it.")


def _fetch(device: "DeviceLink", copies: "NightCopies") -> None:
    lacking = copies.lacking()
    total_s = sum(seconds for _, seconds in lacking)
    with progress("Fetching", total_s) as advance:
        for listed, _ in lacking:
            copies.fetch(listed, device.records, advance)
    print(f"Recordings fetched: {len(lacking)}, {total_s / 3600:.1f} h. Kept in {copies.folder}.")
    if copies.since:
        print(f"Nights before {copies.since} are left out. --since changes that.")
