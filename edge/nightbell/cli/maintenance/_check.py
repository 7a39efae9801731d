"""The course of `nightbell check`."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from nightbell.cli.maintenance._check_bands import band_finding, check_bands
from nightbell.cli.maintenance._check_bedside import check_bedside
from nightbell.cli.maintenance._dialogue import attended
from nightbell.cli.maintenance._findings import CheckResult, Finding, finding, findings_or_failure
from nightbell.cli.maintenance._hardware import Hardware
from nightbell.cli.maintenance._readings import LISTEN_S, measure
from nightbell.cli.maintenance._service import Service
from nightbell.config import Config, NodeConfig, load_config
from nightbell.core import LIMBS, InputError
from nightbell.daemon import wired_source
from nightbell.daemon.control import ControlMessage, ask_daemon
from nightbell.daemon.parts import band_source
from nightbell.signals import Conditioner, grid_blocks
from nightbell.sources.i2c import reset_pin_works
from nightbell.storage.recordings import SPARE_BYTES

TRIAL_S = 60
CONNECT_A_BAND_S = 12


def check_all(path: Path, hardware: Hardware) -> Iterator[Finding]:
    config = load_config(path)
    service = Service(path, config)
    if service.is_node:
        yield from findings_or_failure("node", lambda: _node(config, service, hardware))
        return
    running = service.running
    if running:
        yield from findings_or_failure("service", lambda: _as_the_daemon_sees_it(config, hardware))
    else:
        yield _not_running(service)
        yield from findings_or_failure("sensors", lambda: _sensors(config, hardware))
    yield from findings_or_failure(
        "bedside", lambda: check_bedside(config, hardware, running=running)
    )
    yield from findings_or_failure("model", lambda: _model(config))
    yield _disk(config.data_dir)
    yield from findings_or_failure("notifiers", lambda: _notifiers(config))


def _not_running(service: Service) -> Finding:
    cause = "Nightbell is not running, so nobody is watched."
    if service.unit is None:
        return Finding(CheckResult.UNTESTED, "service", f"{cause} Start it with 'nightbell run'.")
    remedy = (
        f"Run 'sudo systemctl start {service.unit}', and see 'journalctl -u {service.unit} -e'."
    )
    return Finding(CheckResult.FAILED, "service", f"{cause} {remedy}")


def _sensors(config: Config, hardware: Hardware) -> Iterator[Finding]:
    if config.is_trial:
        yield _playback()
    elif not (config.sensors or config.bands or _node_limbs(config)):
        yield Finding(CheckResult.FAILED, "sensors", "None is set up. Run 'nightbell setup'.")
    board = hardware.board(config)
    if source := wired_source(config, board):
        for reading in measure(source, hardware.clock):
            yield finding(reading.sensor, reading.fault, str(reading))
    behind = [sensor for sensor in config.sensors if sensor.channel is not None]
    if behind and (pin := config.i2c.reset_pin) is not None:
        works = any(reset_pin_works(board, s, config.i2c.multiplexer_address) for s in behind)
        dead = f"GPIO {pin} does not reset the multiplexer. Check its wire to RESET."
        yield finding("reset pin", not works and dead, "resets the multiplexer")
    if bands := band_source(config):
        yield from check_bands(bands, hardware.clock)
    for limb in _node_limbs(config):
        yield Finding(
            CheckResult.UNTESTED, limb, "It is wireless. Start Nightbell, and check again."
        )


def _node_limbs(config: Config) -> list[str]:
    return (
        [limb for node in config.wireless.nodes for limb in node.limbs] if config.wireless else []
    )


def _playback() -> Finding:
    words = "A recording or a simulation plays in their place. Remove [playback] to watch someone."
    return Finding(CheckResult.FAILED, "sensors", words)


def _as_the_daemon_sees_it(config: Config, hardware: Hardware) -> Iterator[Finding]:
    """It holds the buses, and it goes on watching."""
    status = _status(config)
    needed_s = LISTEN_S + CONNECT_A_BAND_S * len(config.bands)
    if status["uptime_s"] < needed_s:  # It has not had the time to connect, or to name a fault.
        hardware.clock.sleep(max(needed_s - status["uptime_s"], LISTEN_S))
        status = _status(config)
    yield Finding(CheckResult.PASSED, "service", f"running: {status['headline']}")
    if status["playback"]:
        yield _playback()
    faults = {f["sensor"] or f["key"]: f"{f['cause']} {f['remedy']}" for f in status["faults"]}
    bands = {band["limb"]: band for band in status.get("bands", ())}
    for limb, band in bands.items():
        told = (faults.pop(key, "") for key in (limb, f"battery:{limb}"))
        yield band_finding(band, " ".join(filter(None, told)))
    for sensor in (sensor for sensor in status["sensors"] if sensor["name"] not in bands):
        silent = sensor["usable"] is False and "It gives no samples. Check its power and its cable."
        state = "judged on its node" if sensor["usable"] is None else "gives samples"
        yield finding(sensor["name"], faults.pop(sensor["name"], silent), state)
    yield from (Finding(CheckResult.FAILED, "service", words) for words in faults.values())
    running = [sensor["name"] for sensor in status["sensors"]]
    wanted = [entry.limb for entry in config.sensors + config.bands] + _node_limbs(config)
    if not status["playback"] and sorted(running) != sorted(wanted):
        words = "It watches other limbs than the configuration names. Restart it."
        yield Finding(CheckResult.FAILED, "service", words)


def _status(config: Config) -> ControlMessage:
    if status := ask_daemon(config.data_dir, "status"):
        return status
    remedy = "Restart it with 'sudo systemctl restart nightbell'."
    raise InputError("Nightbell", "runs with another data_dir, or has just stopped", remedy)


def _node(config: Config, service: Service, hardware: Hardware) -> Iterator[Finding]:
    """A node has no buzzer, model, recordings or notifiers of its own."""
    if not config.node:
        words = "There is no [node] section. Add the one that add-node.sh printed."
        yield Finding(CheckResult.FAILED, "node", words)
    if service.running and not (attended() and service.may_stop()):
        words = "The node's service holds them. 'nightbell check' on the bedside shows them."
        yield Finding(CheckResult.UNTESTED, "sensors", words)
        return
    if service.unit and not service.running:
        yield _not_running(service)
    with service.stopped():
        yield from _sensors(config, hardware)
        if config.node:
            yield _broker(config.node)


def _broker(node: NodeConfig) -> Finding:
    from nightbell.sources.wireless import Connection

    with closing(Connection(node.broker, node.name, node.read_password())) as connection:
        problem = connection.first_attempt()
    words = problem and InputError(f"Node '{node.name}'", *problem)
    return finding("broker", words, f"{node.broker} lets this node in")


def _model(config: Config) -> Iterator[Finding]:
    """Some faults of a model show only once it has a movement to score."""
    from nightbell.daemon import configured_sensors
    from nightbell.detectors import Fallback
    from nightbell.models import model_folders
    from nightbell.simulation import PlannedMovement, render_night

    sensors = configured_sensors(config)
    detector = Fallback(model_folders(config), sensors)
    seizure = render_night(
        [PlannedMovement("sz_gen_m_tonicClonic", 5, TRIAL_S - 10)], TRIAL_S, seed=0
    )
    rows = np.arange(len(sensors)) % len(LIMBS)
    detector.judge(Conditioner().push(next(grid_blocks(seizure))[rows]))
    yield finding("model", detector.fault, f"{detector.name} loads and scores")


def _disk(data_dir: Path) -> Finding:
    # The daemon makes the folder, so before its first run the place for it is tried.
    folder = next(path for path in (data_dir, *data_dir.parents) if os.access(path, os.F_OK))
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(4096))
            os.fsync(file.fileno())
        free_bytes = shutil.disk_usage(folder).free
    except OSError as error:
        remedy = "Use sudo, check data_dir, and replace a card that has turned read-only."
        return finding("disk", f"{data_dir} cannot be written ({error.strerror}). {remedy}", "")
    full = f"Only {free_bytes / 1e6:.0f} MB are free. Delete other files, or lower storage.max_gb."
    room = f"{data_dir} is writable, with {free_bytes / 1e9:.1f} GB free"
    # The recorder drops old nights to keep this much free, so half of it means that it cannot.
    return finding("disk", free_bytes < SPARE_BYTES / 2 and full, room)


def _notifiers(config: Config) -> Iterator[Finding]:
    from nightbell.outputs.notify import check_notifiers

    untested: list[str] = []
    results = check_notifiers(config.notify, untested.append)
    for doubt in untested:
        yield Finding(CheckResult.UNTESTED, "notifier", doubt)
    if not config.notify.contacts and not config.osd_app.enabled:
        yield Finding(
            CheckResult.UNTESTED, "notifiers", "None is set up, so only the bedside sounds."
        )
    for name, fault in results:
        yield finding("notifier", fault, f"{name} took a test message. See that it arrived.")
