"""Whether a bundle is fit to watch with: it is sound, and light enough for this device."""

import re
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nightbell.core import RATE_HZ, InputError, Recording, Sensor, replacing_folder
from nightbell.detectors import Bundle, build_detector, has_fixed_cost, load_bundle, starter_path
from nightbell.formats import opened_zip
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


def verify_bundle(bundle: Bundle, sensors: Sequence[Sensor]) -> None:
    """Raises InputError unless the bundle can judge a simulated seizure on these sensors."""
    build_detector(bundle, sensors)
    _judge(bundle, _seizure())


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


def verify_cost(bundle: Bundle, sensors: Sequence[Sensor]) -> None:
    """Only for a process of its own: if the bundle is too slow, SIGPROF ends the process."""
    for name, content in bundle.models.items():
        if name.endswith(".onnx") and not has_fixed_cost(content):
            raise bundle.error(f"{name} is not a kind of graph that the trainer makes")
    seizure, starter, began_s = _seizure(), load_bundle(starter_path()), time.process_time()
    _judge(starter, seizure)
    allowed_s = max(MAX_TIMES_SLOWER * (time.process_time() - began_s), LEAST_ALLOWED_S)
    before_bytes = memory_bytes("VmRSS")
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    # Loading is timed too, since the daemon's other threads wait while a graph loads.
    signal.setitimer(signal.ITIMER_PROF, allowed_s)
    build_detector(bundle, sensors)
    _judge(bundle, seizure)
    signal.setitimer(signal.ITIMER_PROF, 0)
    if memory_bytes("VmHWM") - before_bytes > MAX_MORE_MEMORY_BYTES:
        raise bundle.error("needs too much memory for this device")


def memory_bytes(field: str) -> int:
    """One of the kernel's figures for this process."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition(f"\n{field}:")[2].split()[0])


def _seizure() -> Recording:
    return render_night([PlannedMovement("sz_gen_m_tonicClonic", 10, 40)], 90, seed=0)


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
