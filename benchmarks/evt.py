"""How long `evt` takes to fit 500 simulated four-limb events, and to score one."""

import time
from functools import partial
from itertools import islice

import numpy as np

from nightbell.detectors import Scorer
from nightbell.signals.papers import WINDOWS_RATE_HZ, window_features
from nightbell.simulation import PlannedMovement, render_night
from nightbell_trainer.cases import case_of
from nightbell_trainer.models import fit_extremes, parzen_to_onnx, sample
from nightbell_trainer.papers._patients import whole_events

FITTED, SCORED, K = 500, 100, 50
SLOT_S = 75


def measure() -> dict[str, float]:
    """CPU time on all cores. Every event has k windows or more, which is the slowest case."""
    rng = np.random.default_rng(0)
    episodes = [
        PlannedMovement(
            kind, slot * SLOT_S + 5 + part * 25, rng.uniform(3, 8), rng.uniform(0.5, 1.6)
        )
        for slot in range(FITTED + SCORED)
        for part, kind in enumerate(rng.choice(["turn", "shift", "scratch", "leg_movement"], 2))
    ]
    case = case_of(partial(render_night, episodes, (FITTED + SCORED) * SLOT_S, 0))
    movements = whole_events(case, WINDOWS_RATE_HZ, causal=True)
    events = [window_features(movement) for movement in islice(movements, FITTED)]

    started_s = time.process_time()
    model = fit_extremes(events, K, rng)
    density = Scorer(parzen_to_onnx(model.density, np.concatenate(events)))
    fit_s = time.process_time() - started_s

    scoring_s = []
    for movement in movements:
        started_s = time.process_time()
        model.gumbel.novelty(-density(sample(window_features(movement), K)).min())
        scoring_s.append(time.process_time() - started_s)
    return {
        "events": len(events),
        "windows": model.windows,
        "fit_s": fit_s,
        "score_event_ms": 1000 * float(np.median(scoring_s)),
    }


if __name__ == "__main__":
    for name, figure in measure().items():
        print(f"{name}: {figure:.5g}")
