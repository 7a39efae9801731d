"""The [[sensors]] entries and the [i2c] section: which chip is worn where, and how it is wired."""

from collections.abc import Sequence
from itertools import combinations
from typing import Literal

from pydantic import Field, field_validator

from nightbell.config._bedside import Pin
from nightbell.config._section import Section

Limb = Literal["left wrist", "right wrist", "left ankle", "right ankle", "chest"]

LSM6_ADDRESSES = (0x6A, 0x6B)
MPU_ADDRESSES = (0x68, 0x69)
MULTIPLEXER_ADDRESSES = range(0x70, 0x78)
CHANNELS = range(8)


class I2cLocation(Section):
    """Where a chip is plugged in. Its address also tells its family."""

    bus: int = Field(1, ge=0, strict=True)
    channel: int | None = Field(None, ge=CHANNELS[0], le=CHANNELS[-1], strict=True)
    address: int = Field(LSM6_ADDRESSES[0], strict=True)

    @field_validator("address")
    @classmethod
    def _of_a_known_chip(cls, address: int) -> int:
        if address not in LSM6_ADDRESSES + MPU_ADDRESSES:
            raise ValueError("an LSM6DSOX is at 0x6A or 0x6B, an MPU at 0x68 or 0x69, unquoted")
        return address

    @property
    def place(self) -> str:
        channel = "" if self.channel is None else f"channel {self.channel}, "
        return f"bus {self.bus}, {channel}address 0x{self.address:02X}"

    def named(self, name: str) -> "SensorConfig":
        """Under any name, such as a recording's plain `wrist`, which no file could give it."""
        wiring = {"bus": self.bus, "channel": self.channel, "address": self.address}
        return SensorConfig.model_validate(wiring | {"limb": "chest"}).model_copy(
            update={"limb": name}
        )

    def clashes_with(self, other: "I2cLocation") -> bool:
        """A chip in front of the multiplexer hears all that is said to any channel."""
        together = self.channel == other.channel or None in (self.channel, other.channel)
        return together and (self.bus, self.address) == (other.bus, other.address)


class SensorConfig(I2cLocation):
    limb: Limb


class I2cConfig(Section):
    multiplexer_address: int = Field(MULTIPLEXER_ADDRESSES[0], strict=True)
    reset_pin: Pin | None = None

    @field_validator("multiplexer_address")
    @classmethod
    def _of_a_multiplexer(cls, address: int) -> int:
        if address not in MULTIPLEXER_ADDRESSES:
            raise ValueError("a TCA9548A is at 0x70 to 0x77")
        return address


def wiring_clash(sensors: Sequence[SensorConfig]) -> str | None:
    """Why these entries cannot all be true, if they cannot."""
    for one, other in combinations(sensors, 2):
        if one.limb == other.limb:
            return f"names the {one.limb} twice under [[sensors]]"
        if one.clashes_with(other):
            return f"puts both the {one.limb} and the {other.limb} at {one.place}"
    return None
