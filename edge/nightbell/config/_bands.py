"""The [[bands]] entries, and the [vote] section."""

import re
from typing import Self

from pydantic import Field, field_validator, model_validator

from nightbell.config._section import Section
from nightbell.config._sensors import Limb
from nightbell.config._wireless import Login


class BandConfig(Section):
    limb: Limb
    address: str

    @field_validator("address")
    @classmethod
    def _as_bluez_writes_it(cls, address: str) -> str:
        address = address.strip().upper().replace("-", ":")
        if not re.fullmatch(r"([0-9A-F]{2}:){5}[0-9A-F]{2}", address):
            raise ValueError(
                'must be a Bluetooth address such as "A0:9E:1A:12:34:56"; '
                "'nightbell setup' finds it"
            )
        return address


class OtherMonitorConfig(Login):
    """Another monitor, which publishes whether it is in alarm."""

    username: str = Field("nightbell", min_length=1, max_length=1000)
    topic: str = Field(min_length=1, max_length=1000)
    alarm: tuple[str, ...] = Field(("ON", "1", "true", "alarm"), min_length=1)
    quiet: tuple[str, ...] = ("OFF", "0", "false", "ok")
    silent_after_s: float = Field(60, ge=1, le=3600)

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str) -> str:
        if set(topic) & set("#+") or not topic.isprintable():
            raise ValueError("must be one topic, with no # or +")
        return topic

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if both := {word.lower() for word in self.alarm} & {word.lower() for word in self.quiet}:
            raise ValueError(f"'{min(both)}' stands both under 'alarm' and under 'quiet'")
        return self


class VoteConfig(Section):
    heart_rate: bool = False
    rise_bpm: int = Field(25, ge=5, le=100, strict=True)
    monitor: OtherMonitorConfig | None = None
