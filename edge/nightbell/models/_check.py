"""Whether a bundle is fit to watch with: it is sound, and light enough for this device."""

import re
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from nightbell.core import RATE_HZ, InputError, Recording, Sensor, replacing_folder
from nightbell.detectors import Bundle, build_detector, has_fixed_cost, load_bundle, starter_path
from nightbell.formats import opened_zip
from nightbell.models._process import TOO_SLOW
from nightbell.models._waiting import MAX_MODEL_BYTES
from nightbell.pipeline import Monitor
from nightbell.signals import grid_blocks
from nightbell.simulation import PlannedMovement, render_night

MAX_FILES = 17
FILE_NAME = re.compile(r"[A-Za-z0-9][\w.-]{0,60}\.(onnx|json)", re.ASCII)
# Measured against the starter in the same process, so that the limit suits any processor.
MAX_TIMES_SLOWER = 10
LEAST_ALLOWED_S = 1.0
MAX_MORE_MEMORY_BYTES = 20_000_000
SEND_AGAIN = "Make it again with nightbell-trainer retrain."


def unpack_bundle(archive_path: Path, folder: Path) -> Bundle:
    with opened_zip(archive_path, archive_path) as archive:
        members = archive.infolist()
        # zipfile unpacks no more of a file than its stated size.
        if sum(member.file_size for member in members) > MAX_MODEL_BYTES:
            cause = f"unpacks to more than {MAX_MODEL_BYTES / 1e6:g} MB"
            raise InputError(archive_path, cause, SEND_AGAIN)
        if len(members) > MAX_FILES or not all(FILE_NAME.fullmatch(m.filename) for m in members):
            raise InputError(archive_path, "holds files that are no part of a model", SEND_AGAIN)
        files = {member.filename: archive.read(member) for member in members}
    with replacing_folder(folder) as new:
        for name, content in files.items():
            (new / name).write_bytes(content)
    return load_bundle(folder)


def check_bundle(bundle: Bundle, sensors: Sequence[Sensor], *, strict: bool) -> Iterator[str]:
    """Yields each way in which it is too heavy. Raises InputError if it is unsound.

    `strict` is only for a process of its own: if the bundle is too slow, SIGPROF ends the process.
    """
    for name, content in bundle.models.items():
        if name.endswith(".onnx") and not has_fixed_cost(content):
            yield f"{name} is not a kind of graph that the trainer makes"
    seizure = render_night([PlannedMovement("sz_gen_m_tonicClonic", 10, 40)], 90, seed=0)
    began_s = time.process_time()
    with suppress(InputError):  # A damaged starter must not keep a sound model out.
        _judge(load_bundle(starter_path()), seizure)
    allowed_s = max(MAX_TIMES_SLOWER * (time.process_time() - began_s), LEAST_ALLOWED_S)
    before_bytes, began_s = memory_bytes("VmRSS"), time.process_time()
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    # Loading is timed too, since the daemon's other threads wait while a graph loads.
    signal.setitimer(signal.ITIMER_PROF, allowed_s if strict else 0)
    build_detector(bundle, sensors)
    _judge(bundle, seizure)
    signal.setitimer(signal.ITIMER_PROF, 0)
    if time.process_time() - began_s > allowed_s:
        yield TOO_SLOW
    if memory_bytes("VmHWM") - before_bytes > MAX_MORE_MEMORY_BYTES:
        yield "needs too much memory for this device"


def memory_bytes(field: str) -> int:
    """One of Linux's figures for this process. Elsewhere it is 0."""
    with suppress(OSError):
        return 1024 * int(Path("/proc/self/status").read_text().split(f"\n{field}:")[1].split()[0])
    return 0


def _judge(bundle: Bundle, seizure: Recording) -> None:
    """A second at a time, as at night."""
    try:
        monitor = Monitor(seizure.sensors, build_detector(bundle, seizure.sensors))
    except InputError:
        return  # It needs a sensor that the simulator lacks, such as the chest's.
    try:
        for block in grid_blocks(seizure):
            for first in range(0, block.shape[-1], RATE_HZ):
                monitor.push(block[..., first : first + RATE_HZ])
    except Exception as error:  # Whatever it does wrong, it must not do it at night.
        raise bundle.error(f"fails as it judges a movement ({error})") from error
