from ._movements import SEIZURES as SEIZURES
from ._night import render_night as render_night, simulate_night as simulate_night
from ._plan import (
    PlannedMovement as PlannedMovement,
    among_ordinary as among_ordinary,
    plan_night as plan_night,
)
