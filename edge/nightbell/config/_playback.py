"""The [playback] section: a recording or a simulated night in place of sensors."""

from typing import Self

from pydantic import Field, model_validator

from nightbell.config._section import LocalPath, Section


class PlaybackConfig(Section):
    recording: LocalPath | None = None
    simulated_hours: float | None = Field(None, ge=1 / 60, le=24 * 32)
    seed: int = Field(0, ge=0)
    seizures: int = Field(0, ge=0)
    speed: float = Field(1, gt=0)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.recording is None) == (self.simulated_hours is None):
            raise ValueError("give either 'recording' or 'simulated_hours'")
        return self
