"""Whether the scenes catch each planted fault. `python -m benchmarks.planted WORDS` tries some."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.home.planted import PLANTED, first_breach


def measure(words=""):
    faults = {name: fault for name, fault in PLANTED.items() if words in name}
    caught = 0
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, breach in zip(faults, pool.map(first_breach, faults.values()), strict=True):
            scene, *_, last = breach.splitlines() if breach else ["NOT CAUGHT", ""]
            print(f"{name}: {scene}\n{last}", flush=True)
            caught += bool(breach)
    return {"planted": len(faults), "caught": caught}


if __name__ == "__main__":
    print(figures := measure(" ".join(sys.argv[1:])))
    sys.exit(figures["caught"] < figures["planted"])
