from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest

from nightbell.simulation import PlannedMovement, among_ordinary, render_night
from nightbell.simulation._night import START
from nightbell_trainer.cases import case_of
from nightbell_trainer.methods._motor_rows import extract_rows


@pytest.fixture(scope="session")
def rows_of():
    """The rows of a simulated night of 40 minutes. Its seizures are labelled unless told not."""

    def make(seed, episodes=(), labels=None, days=0):
        plan = among_ordinary([PlannedMovement(*episode) for episode in episodes], 2400, seed)
        case = case_of(partial(render_night, plan, 2400, seed), person="sleeper")
        labels = case.labels if labels is None else tuple(labels)
        return extract_rows(replace(case, labels=labels, start=START + timedelta(days)))

    return make
