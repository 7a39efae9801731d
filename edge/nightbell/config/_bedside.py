"""The [bedside] section: buzzer, light and button."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from nightbell.config._section import Section

Pin = Annotated[int, Field(ge=0, le=27, strict=True)]


class BedsideConfig(Section):
    pins: Literal["auto", "real", "mock", "none"] = "auto"
    gpio_chip: int | None = Field(None, ge=0)
    buzzer: Literal["active", "passive", "none"] = "active"
    buzzer_heard: bool | None = None
    buzzer_hz: int = Field(2700, ge=200, le=8000)
    buzzer_pin: Pin = 18
    light_pin: Pin = 27
    button_pin: Pin = 17
    standby_minutes: float = Field(30, gt=0, le=24 * 60)

    @property
    def has_buzzer(self) -> bool:
        return "none" not in (self.pins, self.buzzer)

    @property
    def used_pins(self) -> tuple[int, ...]:
        buzzer = (self.buzzer_pin,) if self.has_buzzer else ()
        return () if self.pins == "none" else (*buzzer, self.light_pin, self.button_pin)

    @model_validator(mode="after")
    def _pins_differ(self) -> Self:
        if len(set(self.used_pins)) < len(self.used_pins):
            raise ValueError("the buzzer, the light and the button each need a pin of their own")
        return self
