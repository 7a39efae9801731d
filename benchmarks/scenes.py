"""2,000 seeded scenes in a whole home. `python -m benchmarks.scenes FIRST END` plays only some."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from tests.home.judge import judge

SCENES = 2000


def measure(seeds=range(SCENES)):
    counts = Counter(breaches=0)
    with ProcessPoolExecutor(mp_context=get_context("spawn"), max_tasks_per_child=100) as pool:
        for verdict in pool.map(judge, seeds):
            counts.update(verdict.counts, breaches=bool(verdict.breaches))
            if verdict.breaches:
                print(verdict.breaches, flush=True)
    return {name: count + 0 for name, count in counts.items()}


if __name__ == "__main__":
    figures = measure(range(*map(int, sys.argv[1:] or [SCENES])))
    print(figures)
    sys.exit(bool(figures["breaches"]))
