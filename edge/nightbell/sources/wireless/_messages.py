"""What a node sends, byte for byte. docs/wireless.md describes it for those who build one."""

import re
import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from nightbell.core import RATE_HZ, STEPS_PER_G, Fault, Floats, mark_invalid, to_stored_steps
from nightbell.signals.papers import SLOTS_A_SECOND

VERSION = 1
TOPIC_ROOT = "nightbell/nodes"
HEADER = struct.Struct("<BBHIIQ")
CHECKSUM = struct.Struct("<I")
QUEUED_FLAG = 1

SAMPLE_MS = 1000 // RATE_HZ
SLOT_MS = 1000 // SLOTS_A_SECOND
SAMPLE_BYTES = 6
MISSING = -32768
MAX_MESSAGE_SAMPLES = RATE_HZ // 2
MAX_BODY_BYTES = MAX_MESSAGE_SAMPLES * SAMPLE_BYTES
# A heartbeat or a fault is repeated this often, and stands for a little longer.
REPEAT_MS = 2000
STANDS_MS = 3000


class NodeMessageKind(IntEnum):
    SAMPLES = 1
    REPORT = 2
    HEARTBEAT = 3
    FAULT = 4


class MessageError(Exception):
    """Why a message cannot be used, worded to follow "The node sends"."""

    def __init__(self, what: str, remedy: str = "Check its software against the manual.") -> None:
        super().__init__(what, remedy)
        self.what = what
        self.remedy = remedy


@dataclass(frozen=True)
class NodeMessage:
    kind: NodeMessageKind
    boot: int
    """Drawn at random each time that the node starts."""
    sequence: int
    time_ms: int
    """On the node's clock, of the first sample or the start of the slot."""
    body: bytes = b""
    queued: bool = False
    """Part of a recording, which may come at any pace and waits its turn."""

    @property
    def end_ms(self) -> int:
        """The earliest at which the node can have sent it."""
        if self.kind is NodeMessageKind.SAMPLES:
            return self.time_ms + len(self.body) // SAMPLE_BYTES * SAMPLE_MS
        return self.time_ms + (0 if self.kind is NodeMessageKind.FAULT else SLOT_MS)


def topic_of(node: str, limb: str) -> str:
    return f"{TOPIC_ROOT}/{node}/{re.sub('[^a-z0-9]+', '-', limb.lower())}"


def encode(message: NodeMessage) -> bytes:
    flags = QUEUED_FLAG * message.queued
    fields = (VERSION, message.kind, flags, message.boot, message.sequence, message.time_ms)
    content = HEADER.pack(*fields) + message.body
    return content + CHECKSUM.pack(zlib.crc32(content))


def decode(payload: bytes) -> NodeMessage:
    content, checksum = payload[: -CHECKSUM.size], payload[-CHECKSUM.size :]
    if len(content) < HEADER.size or CHECKSUM.pack(zlib.crc32(content)) != checksum:
        raise MessageError("damaged messages")
    version, kind, flags, boot, sequence, time_ms = HEADER.unpack_from(content)
    if version > VERSION:
        what = f"message format {version}, newer than this Nightbell's {VERSION}"
        raise MessageError(what, "Upgrade Nightbell on the bedside.")
    body = content[HEADER.size :]
    if version != VERSION or flags & ~QUEUED_FLAG or not _suits(kind, len(body)):
        raise MessageError("messages of an unknown kind or length")
    return NodeMessage(NodeMessageKind(kind), boot, sequence, time_ms, body, bool(flags))


def _suits(kind: int, body_bytes: int) -> bool:
    if kind in (NodeMessageKind.REPORT, NodeMessageKind.HEARTBEAT):
        return body_bytes == 0
    whole = kind == NodeMessageKind.FAULT or (
        kind == NodeMessageKind.SAMPLES and body_bytes % SAMPLE_BYTES == 0
    )
    return whole and 0 < body_bytes <= MAX_BODY_BYTES


def pack_samples(accel_g: Floats) -> bytes:
    """From (axis, time). These are the pipeline's own steps, so sending loses no precision."""
    steps = to_stored_steps(mark_invalid(accel_g)) * STEPS_PER_G
    return np.nan_to_num(steps, nan=MISSING).T.astype("<i2").tobytes()


def unpack_samples(body: bytes) -> Floats:
    steps = np.frombuffer(body, "<i2").reshape(-1, 3).T
    accel_g: Floats = steps.astype(np.float32) / STEPS_PER_G
    accel_g[:, (steps == MISSING).any(axis=0)] = np.nan
    return accel_g


def pack_fault(fault: Fault) -> bytes:
    return f"{fault.cause}\n{fault.remedy}".encode()[:MAX_BODY_BYTES]


def unpack_fault(body: bytes) -> tuple[str, str]:
    """A cause and a remedy, each one printable line, whatever the node put in them."""
    cause, _, remedy = body.decode(errors="ignore").partition("\n")
    return _printable(cause), _printable(remedy) or "Check the node and its sensor."


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()
