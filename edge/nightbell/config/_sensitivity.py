"""How readily the model alarms."""

from enum import StrEnum


class Sensitivity(StrEnum):
    LOWEST = "lowest"
    LOW = "low"
    STANDARD = "standard"
    HIGH = "high"
    HIGHEST = "highest"

    @property
    def steps(self) -> int:
        """Above the standard, or below it if negative."""
        in_order = list(Sensitivity)
        return in_order.index(self) - in_order.index(Sensitivity.STANDARD)
