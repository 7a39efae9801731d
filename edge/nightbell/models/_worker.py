"""The process in which a model that was sent is tried. `ModelProcess` starts it.

It reads one job as JSON, and writes lines of JSON: progress, and then a result or a refusal.
"""

import json
import os
import resource
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# The kernel enforces each of these, whatever a model is doing.
MAX_SILENCE_S = 180
MAX_PROCESSOR_S = 3600
MAX_MORE_ADDRESS_BYTES = 256_000_000
NICENESS = 10


def main() -> None:
    signal.alarm(MAX_SILENCE_S)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.nice(NICENESS)
    # The daemon is the last that the kernel would end for lack of memory, and passes that on.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    _limit(resource.RLIMIT_CPU, MAX_PROCESSOR_S)
    _limit(resource.RLIMIT_CORE, 0)

    from nightbell.core import InputError, Sensor
    from nightbell.models._check import check_bundle, memory_bytes, unpack_bundle

    _limit(resource.RLIMIT_AS, memory_bytes("VmSize") + MAX_MORE_ADDRESS_BYTES)
    job = json.load(sys.stdin)
    try:
        if job.pop("task") == "check":
            bundle = unpack_bundle(Path(job["archive"]), Path(job["folder"]))
            for cause in check_bundle(bundle, [Sensor(*s) for s in job["sensors"]], strict=True):
                raise bundle.error(cause)
            _say(result=None)
        else:
            _say(result=_compare(**job))
    except InputError as error:
        _say(refusal=error.cause)


def _compare(
    basis: str,
    nights_dir: str,
    nights: int,
    present: list[str],
    present_sensitivity: str,
    new: str,
    new_sensitivity: str,
) -> Any:
    from nightbell.config import Sensitivity
    from nightbell.detectors import at_sensitivity, load_bundle
    from nightbell.models._comparison import ModelComparison, ModelFailure

    bundle = at_sensitivity(load_bundle(Path(new)), Sensitivity(new_sensitivity))
    comparison = ModelComparison(
        Path(nights_dir), [*map(Path, present)], Sensitivity(present_sensitivity), bundle, nights
    )
    compared = comparison.run(lambda done_s: _say(advance=done_s / max(comparison.total_s, 1)))
    for error in comparison.passed_over:
        if isinstance(error, ModelFailure):
            raise error
    return comparison.summary(compared, basis).model_dump(mode="json")


def _limit(kind: int, most: int) -> None:
    hard = resource.getrlimit(kind)[1]
    most = most if hard == resource.RLIM_INFINITY else min(most, hard)
    resource.setrlimit(kind, (most, most))


def _say(**message: object) -> None:
    """If the daemon has gone, SIGPIPE ends this process too."""
    print(json.dumps(message), flush=True)
    signal.alarm(MAX_SILENCE_S)


if __name__ == "__main__":
    main()
