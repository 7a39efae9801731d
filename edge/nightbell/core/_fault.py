"""A technical fault, in words that a tired carer can act on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    key: str
    """Names what is at fault, such as `disk` or `sensor:left wrist`. One key is one fault."""
    cause: str
    remedy: str
    sensor: str | None = None

    @classmethod
    def of_sensor(cls, sensor: str, cause: str, remedy: str) -> "Fault":
        return cls(f"sensor:{sensor}", cause, remedy, sensor)

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class ChargingFault(Fault):
    """Its sensor was taken off on purpose, so the samples that it lacks hide no seizure."""

    __slots__ = ()


class StillnessFault(Fault):
    """Its sensor may not be worn, or the wearer may be fast asleep. Its samples still count."""

    __slots__ = ()


MAY_ALL_BE_OFF = Fault(
    "unworn",
    "Nightbell cannot tell whether it is watching anyone, so a seizure could be missed.",
    "Check on them.",
    sensor="all",
)
"""While this stands, nothing may say without reserve that Nightbell is watching."""
