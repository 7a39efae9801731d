"""The [speaker] and [keypad] sections: a sound and a button that need no wiring."""

from pydantic import Field

from nightbell.config._section import Section

ANY_USB_SPEAKER = "usb"


class SpeakerConfig(Section):
    device: str = Field(ANY_USB_SPEAKER, pattern=r"^[\x21-\x7e][\x20-\x7e]*$", max_length=200)
    volume_percent: int = Field(100, ge=10, le=100, strict=True)


class KeypadConfig(Section):
    usb_id: str | None = Field(None, pattern=r"^[0-9a-f]{4}:[0-9a-f]{4}$")
