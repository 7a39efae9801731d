"""`nightbell status`."""

import json
import tomllib
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from nightbell.cli._options import ConfigOption
from nightbell.cli.maintenance import describe_band
from nightbell.config import DEFAULT_CONFIG, DEFAULT_DATA_DIR
from nightbell.core import InputError, read_text

NOT_WATCHING = 1
NOT_RUNNING = 3
START = "See why with 'journalctl -u nightbell -e', or run 'sudo systemctl start nightbell'."
ON_A_NODE = "This is a node, which has no daemon: see 'systemctl status nightbell-node'."


def status(
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show the running daemon. Exits with 0 if it watches, 1 if not, and 3 if none runs."""
    from nightbell.daemon.control import NoAnswer, ask_daemon

    data_dir, on_a_node = _glance(config)
    try:
        facts = ask_daemon(data_dir, "status", timeout_s=2)
    except NoAnswer as error:
        facts = _absent(True, "Running, but not answering", error.remedy)
    facts = facts or _absent(False, "Not running", ON_A_NODE if on_a_node else START)
    print(json.dumps(facts, indent=2) if as_json else _as_text(facts))
    if not facts["watching"]:
        raise typer.Exit(NOT_WATCHING if facts["running"] else NOT_RUNNING)


def _glance(path: Path) -> tuple[Path, bool]:
    """The data folder, and whether this is a node.

    Checking the whole file is slow, and a slip elsewhere in it would hide a daemon that runs.
    """
    try:
        given = tomllib.loads(read_text(path))
        data_dir = path.parent / Path(given.get("data_dir", DEFAULT_DATA_DIR)).expanduser()
    except InputError as error:
        if isinstance(error.__cause__, PermissionError):
            raise InputError(path, "is closed to this user", "Run this with sudo.") from error
        raise
    except (ValueError, TypeError, RuntimeError):
        from nightbell.config import load_config

        return load_config(path).data_dir, False  # It refuses the file in the usual words.
    return data_dir, "node" in given


def _absent(running: bool, headline: str, remedy: str) -> dict[str, Any]:
    return {"running": running, "watching": False, "headline": headline, "remedy": remedy}


def _as_text(facts: dict[str, Any]) -> str:
    if "remedy" in facts:
        return f"{facts['headline']}. {facts['remedy']}"
    rows = []
    if facts["condition"] == "not_set_up":
        rows.append(("Next", "Open Settings on the page, or run 'sudo nightbell setup'."))
    if alarm := facts["alarm"]:
        rows.append(("Alarm", f"{_when(alarm['raised'])}. {alarm['reason']}"))
    if until := facts["standby_until"]:
        rows.append(("Standby", f"until {_when(until)}"))
    rows += [("Fault", f"{fault['cause']} {fault['remedy']}") for fault in facts["faults"]]
    if facts["playback"]:
        rows.append(("Source", "a recording or a simulation, not sensors"))
    bands = {band["limb"]: band for band in facts.get("bands", ())}
    for sensor in facts["sensors"]:
        rows.append(("Sensor", f"{sensor['name']}: {_state(sensor)}"))
        if band := bands.get(sensor["name"]):
            rows.append(("", f"  {describe_band(band)}"))
    if (phones := facts.get("android_phones")) is not None:
        count = {0: "NO PHONE is", 1: "1 phone is"}.get(phones, f"{phones} phones are")
        rows.append(("Android", f"{count} asking for alarms"))
    uptime = timedelta(seconds=facts["uptime_s"])
    rows += [
        ("Model", facts["model"]),
        ("Running", f"since {_when(facts['started'])} ({uptime}), version {facts['version']}"),
    ]
    return "\n".join([facts["headline"], *(f"  {label:8} {text}" for label, text in rows)])


def _state(sensor: dict[str, Any]) -> str:
    if sensor["usable"] is None:
        return "judged on its node"
    return f"{sensor['movement_g'] * 1000:.0f} mg of movement" if sensor["usable"] else "NO SAMPLES"


def _when(stamp: str) -> str:
    return f"{datetime.fromisoformat(stamp):%a %d %b %H:%M}"
