"""Finding the sound cards that can play."""

import re
from dataclasses import dataclass
from pathlib import Path

from nightbell.config import ANY_USB_SPEAKER
from nightbell.outputs.speaker._stream import UNPLUGGED, SpeakerError

ASOUND = Path("/proc/asound")
CARD = re.compile(r"^ *(\d+) \[(\S+) *\]: (.*?) - (.*)$", re.MULTILINE)
PLAYBACK = re.compile(r"^(\d+)-(\d+): .* : playback \d", re.MULTILINE)


@dataclass(frozen=True)
class SoundCard:
    name: str
    device: str
    """ALSA's name for it. It goes by the card's ID, since numbers change from boot to boot."""
    usb: bool


def sound_cards() -> list[SoundCard]:
    """USB ones first. HDMI is left out, because a screen that is switched off plays nothing."""
    try:
        cards, streams = ((ASOUND / name).read_text(errors="replace") for name in ("cards", "pcm"))
    except OSError:
        return []
    first_stream = {int(card): int(stream) for card, stream in reversed(PLAYBACK.findall(streams))}
    found = [
        SoundCard(
            "".join(filter(str.isprintable, name)).strip(),
            f"plughw:CARD={card_id},DEV={first_stream[int(number)]}",
            usb=driver == "USB-Audio",
        )
        for number, card_id, driver, name in CARD.findall(cards)
        if int(number) in first_stream and "hdmi" not in driver.lower()
    ]
    return sorted(found, key=lambda card: not card.usb)


def alsa_device(configured: str) -> str:
    if configured != ANY_USB_SPEAKER:
        return configured
    for card in sound_cards():
        if card.usb:
            return card.device
    raise SpeakerError(UNPLUGGED)
