"""`nightbell status`."""

import json
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from nightbell.cli._options import DEFAULT_CONFIG, ConfigFile

NOT_WATCHING = 1
NOT_RUNNING = 3
START = "See why with 'journalctl -u nightbell -e', or run 'sudo systemctl start nightbell'."


def status(
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show the running daemon. Exits with 0 if it watches, 1 if not, and 3 if none runs."""
    from nightbell.daemon._control import NoAnswer, ask

    try:
        facts = ask(_data_dir(config), "status", timeout_s=2) or _absent(
            False, "Not running", START
        )
    except NoAnswer as error:
        facts = _absent(True, "Running, but not answering", error.remedy)
    print(json.dumps(facts, indent=2) if as_json else _as_text(facts))
    if not facts["watching"]:
        raise typer.Exit(NOT_WATCHING if facts["running"] else NOT_RUNNING)


def _data_dir(path: Path) -> Path:
    """Only this key is read: a slip elsewhere in the file must not hide a daemon that runs."""
    from nightbell.config._config import read_toml, validate_config

    wanted = {key: value for key, value in read_toml(path).items() if key == "data_dir"}
    return validate_config(wanted, path).data_dir


def _absent(running: bool, headline: str, remedy: str) -> dict[str, Any]:
    return {"running": running, "watching": False, "headline": headline, "remedy": remedy}


def _as_text(facts: dict[str, Any]) -> str:
    if "remedy" in facts:
        return f"{facts['headline']}. {facts['remedy']}"
    rows = []
    if alarm := facts["alarm"]:
        rows.append(("Alarm", f"{_when(alarm['raised'])}. {alarm['reason']}"))
    if until := facts["standby_until"]:
        rows.append(("Standby", f"until {_when(until)}"))
    rows += [("Fault", f"{fault['cause']} {fault['remedy']}") for fault in facts["faults"]]
    if facts["playback"]:
        rows.append(("Source", "a recording or a simulation, not sensors"))
    rows += [("Sensor", f"{sensor['name']}: {_state(sensor)}") for sensor in facts["sensors"]]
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
