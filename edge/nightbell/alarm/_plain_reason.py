"""An alarm's reason without its measurements, for a carer who has just been woken."""

import re

# Read from the text, since the diary has stored only that.
MEASURED = (
    re.compile(r"(?P<what>.+?) of the (?P<limb>.+?)(, [\d.]+ g)?, after \d+ s of movement\."),
    re.compile(r"(?P<what>.+?)(, most of all)? of the (?P<limb>.+?),? in .*the last [\d.]+ s\."),
)


def plain_reason(reason: str) -> str:
    """The limb is where it was sensed, which need not be where a seizure began."""
    found = next(filter(None, (pattern.fullmatch(reason) for pattern in MEASURED)), None)
    if not found:
        return reason
    return f"Nightbell sensed {found['what'].lower()} at the {found['limb']}."
