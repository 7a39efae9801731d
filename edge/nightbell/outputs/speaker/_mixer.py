"""Turning a card's own volume controls fully up. The configured volume is in the samples."""

import re
import subprocess

from nightbell.core import Fault

TIMEOUT_S = 10
CARD = re.compile(r"(?:CARD=|^(?:plug)?hw:(?!CARD=))([\w-]+)")
CONTROL = re.compile(r"^Simple mixer control ('.*',\d+)\n +Capabilities:(.*)$", re.MULTILINE)
SETTINGS = (({"pvolume", "volume"}, "100%"), ({"pswitch"}, "unmute"))
# These feed an input through to the speaker, and a microphone beside it would howl.
INPUTS = re.compile(r"\b(mic|sidetone|line|aux|cd|input|capture|loopback|beep)", re.IGNORECASE)

VOLUME_FAULT = Fault(
    "speaker volume",
    "The speaker's volume cannot be set, so an alarm may be quiet.",
    "Plug it in again, and sound a test alarm.",
)


def turn_up(device: str) -> Fault | None:
    """A device that names no card has no controls."""
    if not (card := CARD.search(device)):
        return None
    try:
        # One call for each control, because amixer's --stdin passes over every error.
        for control, abilities in CONTROL.findall(_amixer(card[1], "scontents")):
            settings = [word for needs, word in SETTINGS if needs & set(abilities.split())]
            if settings and not INPUTS.search(control):
                _amixer(card[1], "sset", control, "playback", *settings)
    except (OSError, subprocess.SubprocessError):
        return VOLUME_FAULT
    return None


def _amixer(card: str, *arguments: str) -> str:
    return subprocess.run(
        ["amixer", f"--device=hw:{card}", *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
        timeout=TIMEOUT_S,
        check=True,
    ).stdout
