"""Salem et al.'s Figure 15: what each filling ratio finds, and what it mistakes.

The paper does not say what its negatives are. Here each ordinary movement is one.
"""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nightbell import __version__
from nightbell.core import Floats, InputError, Span
from nightbell.simulation import SEIZURES, plan_night, simulate_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.methods import (
    EwmaSettings,
    FitOptions,
    ReportTraffic,
    find_method,
    savings,
    savings_in_words,
)
from nightbell_trainer.parallel import in_parallel

SEIZURES_A_RECORDING = 4
SEIZURE_EVERY_S = 1800
PAPERS_POINT = (13, 100)


@dataclass(frozen=True)
class RocPoint:
    filling_ratio: float
    true_positive_rate: float
    false_positive_rate: float
    median_delay_s: float | None


@dataclass(frozen=True)
class Roc:
    settings: EwmaSettings
    seed: int
    fillings: list[ReportTraffic]
    seizures: list[Floats]
    """The filling ratio in each second of each seizure."""
    movements: Floats
    """The highest filling ratio during each ordinary movement."""

    def at(self, ratio: float) -> RocPoint:
        reached = [during >= ratio for during in self.seizures]
        delays_s = [int(seconds.argmax()) + 1 for seconds in reached if seconds.any()]
        return RocPoint(
            ratio,
            len(delays_s) / len(self.seizures),
            float(np.mean(self.movements >= ratio)),
            float(np.median(delays_s)) if delays_s else None,
        )

    @property
    def points(self) -> list[RocPoint]:
        slots = self.settings.window_slots
        return [self.at(filled / slots) for filled in range(slots + 1)]

    @property
    def finding_all(self) -> RocPoint:
        """The highest ratio that misses no seizure, which is the point that the paper quotes."""
        return self.at(min(float(during.max()) for during in self.seizures))

    @property
    def hours(self) -> float:
        return sum(filling.case.duration_s for filling in self.fillings) / 3600

    def as_json(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "trainer_version": __version__,
            "data": "simulated",
            "seed": self.seed,
            "options": self.settings.model_dump(exclude={"from_budget"}),
            "hours": self.hours,
            "seizures": len(self.seizures),
            "ordinary_movements": len(self.movements),
            "transmissions_saved": savings(self.fillings),
            "points": [asdict(point) for point in self.points],
        }


def measure_roc(seizures: int, options: FitOptions, jobs: int | None = None) -> Roc:
    settings = options.settings(EwmaSettings)
    if settings.from_budget:
        raise InputError("--option", "from_budget has no use in a ROC", "Leave it out.")
    nights = [
        (options.seed * 1000 + done, min(SEIZURES_A_RECORDING, seizures - done))
        for done in range(0, seizures, SEIZURES_A_RECORDING)
    ]
    results = in_parallel(partial(_simulate, options=options), nights, "Simulating", jobs)
    fillings = [filling for filling, _ in results]
    during = [filling.during(span) for filling in fillings for span in filling.case.seizures]
    movements = np.concatenate([heights for _, heights in results])
    return Roc(settings, options.seed, fillings, during, movements)


def _simulate(night: tuple[int, int], options: FitOptions) -> tuple[ReportTraffic, list[float]]:
    seed, seizures = night
    plan = (seizures * SEIZURE_EVERY_S, seed, seizures)
    filling = find_method("ewma").extract(case_of(partial(simulate_night, *plan)), options)
    ordinary = [episode for episode in plan_night(*plan) if episode.kind not in SEIZURES]
    # The forecast is surprised when a movement stops, too.
    return filling, [filling.during(Span(e.onset_s, e.duration_s + 1)).max() for e in ordinary]


def describe_roc(roc: Roc) -> list[str]:
    ratios = {0.05, 0.2, 0.3, 0.5, 0.7, roc.settings.filling_ratio, roc.finding_all.filling_ratio}
    return [
        f"Simulated: {roc.hours:g} h of four limbs. Seizures: {len(roc.seizures)}. "
        f"Ordinary movements: {len(roc.movements)}.",
        "Filling ratio  Seizures found  Movements mistaken  Median delay",
        *(_row(roc.at(ratio)) for ratio in sorted(ratios)),
        savings_in_words(roc.fillings),
    ]


def _row(point: RocPoint) -> str:
    delay = "none" if point.median_delay_s is None else f"{point.median_delay_s:g} s"
    ratio, found, mistaken = _percentages(point)
    return f"{ratio:11.0f} %{found:14.0f} %{mistaken:18.1f} %{delay:>14}"


def plot_roc(roc: Roc) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    figure.suptitle(f"EWMA on {len(roc.seizures)} simulated seizures")
    curve, by_ratio = figure.subplots(1, 2, sharey=True)
    ratio, found, mistaken = np.transpose([_percentages(point) for point in roc.points])
    chosen, chosen_found, chosen_mistaken = _percentages(roc.at(roc.settings.filling_ratio))
    curve.plot(mistaken, found, ".-", label="one point for each filling ratio")
    curve.plot(chosen_mistaken, chosen_found, "ko", label=f"a ratio of {chosen:.0f} %")
    curve.plot(*PAPERS_POINT, "rx", markersize=9, label="the paper, on other data")
    curve.set(xlabel="Ordinary movements mistaken (%)", ylabel="Seizures found (%)")
    by_ratio.plot(ratio, found, label="seizures found")
    by_ratio.plot(ratio, mistaken, label="ordinary movements mistaken")
    by_ratio.axvline(chosen, color="black", linestyle=":")
    by_ratio.set(xlabel="Filling ratio (%)")
    for axes in (curve, by_ratio):
        axes.grid(alpha=0.3)
        axes.legend()
    return figure


def _percentages(point: RocPoint) -> list[float]:
    shares = (point.filling_ratio, point.true_positive_rate, point.false_positive_rate)
    return [100 * share for share in shares]
