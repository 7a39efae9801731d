"""A technical fault, in words that a tired carer can act on."""

from dataclasses import dataclass
from enum import StrEnum


class FaultKind(StrEnum):
    """Whoever finds a fault says what kind it is. Nobody works that out from its key."""

    SENSOR = "sensor"
    CHARGING = "charging"
    """Its sensor was taken off on purpose, so the samples that it lacks hide no seizure."""
    STILLNESS = "stillness"
    """Its sensor may not be worn, or the wearer may be fast asleep. Its samples still count."""
    BATTERY = "battery"
    SOUND = "sound"
    """A way to sound does not work."""
    DELIVERY = "delivery"
    """A contact or the heartbeat service cannot be notified."""
    OTHER = "other"


@dataclass(frozen=True)
class Fault:
    key: str
    """Names what is at fault, such as `disk` or `sensor:left wrist`. One key is one fault."""
    cause: str
    remedy: str
    sensor: str | None = None
    kind: FaultKind = FaultKind.OTHER

    @classmethod
    def of_sensor(
        cls, sensor: str, cause: str, remedy: str, kind: FaultKind = FaultKind.SENSOR
    ) -> "Fault":
        return cls(f"sensor:{sensor}", cause, remedy, sensor, kind)

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


MAY_ALL_BE_OFF = Fault(
    "unworn",
    "Nightbell cannot tell whether it is watching anyone, so a seizure could be missed.",
    "Check on them.",
    sensor="all",
)
"""While this stands, nothing may say without reserve that Nightbell is watching."""
