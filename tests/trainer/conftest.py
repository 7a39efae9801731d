from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest

from nightbell.sources.simulator._night import START, render
from nightbell.sources.simulator._plan import Episode, among_ordinary
from nightbell_trainer._cases import case_of
from nightbell_trainer.bands._rows import extract_rows


@pytest.fixture(scope="session")
def rows_of():
    """The rows of a simulated night of 40 minutes. Its seizures are labelled unless told not."""

    def make(seed, episodes=(), labels=None, days=0):
        plan = among_ordinary([Episode(*episode) for episode in episodes], 2400, seed)
        case = case_of(partial(render, plan, 2400, seed), person="sleeper")
        labels = case.labels if labels is None else tuple(labels)
        return extract_rows(replace(case, labels=labels, start=START + timedelta(days)))

    return make
