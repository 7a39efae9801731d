"""Turning a run of good and bad moments into one fault, rather than one that flickers."""


class Hysteresis:
    """A level that rises with bad time and falls with good time, between 0 and `limit`.

    It trips when the level reaches `trip_at`, and stays tripped until the level is back at 0.
    """

    def __init__(self, limit: float, recovery: float, trip_at: float | None = None) -> None:
        """`recovery` is how much each good step takes off. `trip_at` is the limit by default."""
        self.level = 0.0
        self.tripped = False
        self._limit = limit
        self._recovery = recovery
        self._trip_at = limit if trip_at is None else trip_at

    @property
    def high(self) -> bool:
        """The trouble goes on, rather than merely not having been made up for yet."""
        return self.level >= self._trip_at

    def step(self, good: bool, bad_amount: float = 1) -> bool:
        """Returns whether it is tripped."""
        change = -self._recovery if good else bad_amount
        self.level = min(max(self.level + change, 0), self._limit)
        self.tripped = self.high or (self.tripped and self.level > 0)
        return self.tripped

    def clear(self) -> None:
        self.level, self.tripped = 0.0, False

    def restart(self) -> None:
        """Forget partial evidence: a tripped one needs a full recovery, any other a full rise."""
        self.level = self._limit if self.tripped else 0.0
