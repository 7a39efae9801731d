"""`python -m benchmarks [NAME...]`. With no name, those of speed and memory."""

import sys
from importlib import import_module

SPEED = ("replay", "start_up", "live", "latency", "soak", "fit", "gaps", "evt", "bands_live")
# These read ../shared/data.
ACCURACY = ("accuracy", "habits", "activities", "promise", "wireless", "bands", "nuisance")
NAMES = (*SPEED, *ACCURACY, "reconnect", "scenes", "planted")

for name in sys.argv[1:] or SPEED:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(NAMES)}.")
    print(name, flush=True)
    for figure, value in import_module(f"benchmarks.{name}").measure().items():
        print(f"  {figure}: {round(value, 3) if isinstance(value, float) else value}", flush=True)
