"""Being a node: sending live sensors for ever, or a recording once. It loads no detector."""

import logging
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from nightbell.config import NodeConfig
from nightbell.core import RATE_HZ, Batch, Clock, InputError, Recording
from nightbell.signals import grid_blocks
from nightbell.sources import Source
from nightbell.sources.wireless import MAX_MESSAGE_SAMPLES, Connection, NodeEncoder, Packet
from nightbell.system import Watchdog

log = logging.getLogger(__name__)

BROKER_PATIENCE_S = 30
MOST_AT_ONCE = 100
# After a longer wait for the broker, a recording goes on from where it was, with no rush.
CATCH_UP_S = 0.5
FORBIDDEN_REMEDY = "On the bedside, run add-node.sh with this node's name and limbs."


@dataclass
class Sent:
    messages: int = 0
    payload_bytes: int = 0
    unheard: int = 0


def run_node(node: NodeConfig, source: Source, clock: Clock, stopping: Callable[[], bool]) -> None:
    """The watchdog is fed without a broker too, since a restart would not bring one back."""
    encoder, shown = NodeEncoder(node.name, source.sensors, node.mode), None
    with (
        closing(_connect(node)) as connection,
        closing(Watchdog()) as watchdog,
        closing(source.batches(clock)) as batches,
    ):
        for batch in batches:
            for packet in encoder.packets(batch):
                connection.send(*packet)
            if (status := _status(node, connection, batch)) != shown:
                log.info("%s", shown := status)
            watchdog.show(status)
            watchdog.feed()
            if stopping():
                return


def _connect(node: NodeConfig) -> Connection:
    return Connection(node.broker, node.name, node.read_password())


def _status(node: NodeConfig, connection: Connection, batch: Batch) -> str:
    if problem := connection.problem:
        link = f"Not sending: {problem.cause}. {problem.remedy}"
    elif connection.forbidden:
        link = f"The broker forbids '{node.name}' one of its limbs. {FORBIDDEN_REMEDY}"
    else:
        link = f"Sending {node.mode} of the {', '.join(batch.sensors)} to {node.broker}."
    return " ".join([link, *map(str, batch.faults)])


def send_recording(
    node: NodeConfig,
    recording: Recording,
    clock: Clock,
    speed: float,
    advance: Callable[[float], None],
) -> Sent:
    """Returns once the broker has taken every message."""
    encoder, sent = NodeEncoder(node.name, recording.sensors, node.mode, queued=True), Sent()
    with closing(_connect(node)) as connection:
        if problem := connection.first_attempt():
            raise InputError(f"Node '{node.name}'", *problem)
        for packets in _when_due(encoder, recording, clock, speed, advance):
            _deliver(packets, connection, node, recording)
            sent.messages += len(packets)
            sent.payload_bytes += sum(len(payload) for _, payload in packets)
        sent.unheard = connection.unheard
    return sent


def batches_of(recording: Recording) -> Iterator[Batch]:
    """Cut as the wired sensors of a node would give it."""
    names, start = tuple(sensor.name for sensor in recording.sensors), 0
    for block_g in grid_blocks(recording):
        for offset in range(0, block_g.shape[-1], MAX_MESSAGE_SAMPLES):
            yield Batch(names, start + offset, block_g[..., offset : offset + MAX_MESSAGE_SAMPLES])
        start += block_g.shape[-1]


def _when_due(
    encoder: NodeEncoder,
    recording: Recording,
    clock: Clock,
    speed: float,
    advance: Callable[[float], None],
) -> Iterator[list[Packet]]:
    """All that is overdue goes together, so that waiting for the broker does not cap the speed."""
    due_s = clock.now_s()
    waiting: list[Packet] = []
    for batch in batches_of(recording):
        due_s = max(due_s + MAX_MESSAGE_SAMPLES / RATE_HZ / speed, clock.now_s() - CATCH_UP_S)
        if waiting and (clock.now_s() < due_s or len(waiting) >= MOST_AT_ONCE):
            yield waiting
            waiting = []
        clock.sleep(due_s - clock.now_s())
        waiting += encoder.packets(batch)
        advance(MAX_MESSAGE_SAMPLES / RATE_HZ)
    yield waiting


def _deliver(
    packets: list[Packet], connection: Connection, node: NodeConfig, recording: Recording
) -> None:
    while not connection.deliver(packets):
        if problem := connection.wait(BROKER_PATIENCE_S):
            raise InputError(f"Node '{node.name}'", *problem)
    if connection.forbidden:
        limbs = ", ".join(sensor.name for sensor in recording.sensors)
        cause = f"the broker does not let it publish all of: {limbs}"
        raise InputError(f"Node '{node.name}'", cause, FORBIDDEN_REMEDY)
