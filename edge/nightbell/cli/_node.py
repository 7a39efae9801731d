"""`nightbell node`."""

import os
import signal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nightbell.cli._options import Speed, with_read_options
from nightbell.cli._shell import progress
from nightbell.config import DEFAULT_CONFIG
from nightbell.core import InputError

if TYPE_CHECKING:
    from nightbell.config import Config, NodeConfig
    from nightbell.core import Recording
    from nightbell.formats import ReadOptions

PASSWORD_VARIABLE = "NIGHTBELL_NODE_PASSWORD"
REPLAY_NAME = "replay"


class ModeOption(StrEnum):
    SAMPLES = "samples"
    NOTIFICATIONS = "notifications"


@with_read_options
def node(
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The configuration. --replay needs none.")
    ] = None,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Send this recording, and exit.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Where mosquitto runs.")
    ] = None,
    mode: Annotated[ModeOption | None, typer.Option(help="What to send. Default: samples.")] = None,
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help=f"The node's name. Default: {REPLAY_NAME}."),
    ] = None,
    password_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Or set {PASSWORD_VARIABLE}.")
    ] = None,
    speed: Speed = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Send this board's sensors, or a recording, to the bedside over MQTT."""
    from nightbell.config import Config, load_config

    if not replay and (speed or any(vars(read_options).values())):
        cause = "--speed and the options that say how to read a file are for recordings"
        raise InputError("nightbell node", cause, "Add --replay FILE, or leave them out.")
    path = config or DEFAULT_CONFIG
    settings = Config() if replay and not config else load_config(path)
    if not (replay or settings.node):
        raise InputError(path, "has no [node] section", "Add the one that add-node.sh printed.")
    flags = {"broker": broker, "mode": mode and mode.value, "name": name}
    own = _with_flags(settings.node, flags, password_file)
    if replay:
        from nightbell.formats import open_recording

        _send(own, open_recording(replay, read_options), speed or 1)
    else:
        _serve(own, settings, path)


def _with_flags(
    configured: "NodeConfig | None", flags: dict[str, str | None], password_file: Path | None
) -> "NodeConfig":
    """The command line comes before the environment, and that before the configuration."""
    from pydantic import ValidationError

    from nightbell.config import NodeConfig

    given = dict(configured) if configured else {"name": REPLAY_NAME}
    given |= {key: value for key, value in flags.items() if value is not None}
    if password_file:
        given |= {"password": None, "password_file": password_file}
    elif password := os.environ.get(PASSWORD_VARIABLE):
        given |= {"password": password, "password_file": None}
    if "broker" not in given:
        raise InputError("--broker", "is missing", "Give the bedside's address, as HOST:PORT.")
    try:
        return NodeConfig.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        subject = PASSWORD_VARIABLE if first["loc"] == ("password",) else f"--{first['loc'][0]}"
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(subject, cause, "Correct it, and start again.") from None


def _send(own: "NodeConfig", recording: "Recording", speed: float) -> None:
    from nightbell.core import SystemClock
    from nightbell.daemon import send_recording

    name, limbs = recording.path.name, ", ".join(sensor.name for sensor in recording.sensors)
    for note in recording.notes:
        print(f"{name}: {note}")
    print(f"{name}: sending {own.mode} as the node '{own.name}', with: {limbs}", flush=True)
    with progress(name, recording.duration_s) as advance:
        sent = send_recording(own, recording, SystemClock(), speed, advance)
    print(f"{name}: delivered {sent.messages} messages, {sent.payload_bytes} bytes")
    if sent.unheard:
        print(f"Nobody listened to {sent.unheard} of them. Is the daemon running, with [wireless]?")


def _serve(own: "NodeConfig", settings: "Config", path: Path) -> None:
    from nightbell.core import SystemClock
    from nightbell.daemon import run_node, wired_source
    from nightbell.daemon.control import sole_daemon
    from nightbell.system import service_logging

    source = wired_source(settings)
    if source is None:
        raise InputError(path, "names no sensor", "Run 'nightbell setup'.")
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stops.append(received))
    with service_logging(), sole_daemon(settings.data_dir):
        run_node(own, source, SystemClock(), lambda: bool(stops))
