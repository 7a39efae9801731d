from ._movements import SEIZURES
from ._night import render_night, simulate_night
from ._plan import PlannedMovement, among_ordinary, plan_night

__all__ = [
    "SEIZURES",
    "PlannedMovement",
    "among_ordinary",
    "plan_night",
    "render_night",
    "simulate_night",
]
