"""Work spread over the cores, with progress."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from nightbell.cli import progress

Item = TypeVar("Item")
Done = TypeVar("Done")


def in_parallel(
    work: Callable[[Item], Done], items: Sequence[Item], label: str, jobs: int | None = None
) -> list[Done]:
    """The results in the order of the items. Without `jobs`, every core is used."""
    pool = Parallel(n_jobs=1 if len(items) < 2 else jobs or -1, return_as="generator")
    results = []
    with progress(label, len(items)) as advance:
        for result in pool(delayed(work)(item) for item in items):
            results.append(result)
            advance(1)
    return results
