"""What each wireless mode sends over a real night, and what `notifications` costs in accuracy."""

import json
from pathlib import Path
from statistics import median
from typing import get_args

from nightbell.config import NodeMode
from nightbell.core import Recording, Span
from nightbell.daemon._node import batches_of
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.formats import open_recording
from nightbell.pipeline import AlarmTally
from nightbell.pipeline._monitor import watch
from nightbell.sources.wireless import NodeEncoder
from nightbell_trainer.cases import Case, find_cases
from nightbell_trainer.evaluation._scoring import score, spans_over
from nightbell_trainer.methods import FitOptions
from nightbell_trainer.methods._ewma import extract

DATA = Path(__file__).parents[2] / "shared" / "data"
NIGHT = DATA / "nights" / "sub-home01_run-1_motion.edf.gz"
FILLING_RATIOS = (0.1, 0.5, 0.7, 0.9)


def measure() -> dict[str, float]:
    """Nothing, where the real recordings are absent."""
    if not DATA.is_dir():
        return {}
    night, cases = open_recording(NIGHT), find_cases([DATA / "nights", DATA / "seizures"])
    figures = {"night_h": night.duration_s / 3600}
    for mode in get_args(NodeMode):
        figures |= _named(mode, _traffic(night, mode))
    figures |= _named("samples", _accuracy(cases, [_starters_alarms(case) for case in cases]))
    fillings = [extract(case, FitOptions()) for case in cases]
    for ratio in FILLING_RATIOS:
        alarms = [spans_over(filling.ratio, ratio) for filling in fillings]
        figures |= _named(f"notifications_at_{ratio}", _accuracy(cases, alarms))
    return figures


def _named(prefix: str, figures: dict[str, float]) -> dict[str, float]:
    return {f"{prefix}_{name}": value for name, value in figures.items()}


def _traffic(night: Recording, mode: NodeMode) -> dict[str, float]:
    sender = NodeEncoder("arm", night.sensors, mode)
    sizes = [
        _mqtt_bytes(*packet) for batch in batches_of(night) for packet in sender.packets(batch)
    ]
    return {"messages": len(sizes), "bytes": sum(sizes)}


def _mqtt_bytes(topic: str, payload: bytes) -> int:
    """A PUBLISH of MQTT 5 at QoS 0: type, length, the topic with its length, no properties."""
    remaining = 2 + len(topic) + 1 + len(payload)
    return 1 + (1 if remaining < 128 else 2) + remaining


def _starters_alarms(case: Case) -> list[Span]:
    tally = AlarmTally()
    for update in watch(case.open(), build_detector(load_bundle(starter_path()), case.sensors)):
        tally.handle(update)
    return tally.alarms


def _accuracy(cases: list[Case], alarms: list[list[Span]]) -> dict[str, float]:
    scored = [
        (case, score(case.seizures, raised, case.duration_s))
        for case, raised in zip(cases, alarms, strict=True)
    ]
    delays_s = [delay_s for _, s in scored for delay_s in s.delays_s if delay_s is not None]
    nights = [(case.duration_s, len(s.false_alarms)) for case, s in scored if not case.seizures]
    watched_s, false_alarms = map(sum, zip(*nights, strict=True))
    return {
        "seizures_found": len(delays_s),
        "median_delay_s": median(delays_s),
        "false_alarms": false_alarms,
        "false_alarms_per_8_h": false_alarms * 8 * 3600 / watched_s,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
