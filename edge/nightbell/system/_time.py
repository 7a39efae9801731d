"""Whether the wall clock is known to be unset."""

from contextlib import suppress
from pathlib import Path

# It is in memory, so looking never waits for the card.
TIMESYNC = Path("/run/systemd/timesync")


def clock_is_set() -> bool:
    """For what must go on where nothing tells, as without timesyncd. `Clock.is_set` needs proof."""
    with suppress(OSError):
        return not TIMESYNC.is_dir() or (TIMESYNC / "synchronized").exists()
    return True
