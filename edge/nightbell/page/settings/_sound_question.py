"""Whether a carer has been asked if they heard a sound, and what they said."""

from nightbell.page.now import LiveState

# Whoever opens the screen later than this was not there to hear it.
STANDS_S = 15 * 60


class SoundQuestion:
    """It is kept here and not in an address, so that no old screen can vouch for a sound."""

    def __init__(self, live: LiveState) -> None:
        self._live = live
        self._subject: str | None = None
        self._was_denied = False
        self._asked_s = 0.0

    @property
    def open_about(self) -> str | None:
        return None if self._was_denied else self._recent_subject

    @property
    def unheard(self) -> str | None:
        return self._recent_subject if self._was_denied else None

    def ask(self, subject: str | None) -> None:
        """With no subject, nothing was played, and an earlier question lapses."""
        self._subject, self._was_denied = subject, False
        self._asked_s = self._live.status.at_s

    def answer(self, heard: bool) -> None:
        self._subject, self._was_denied = None if heard else self._subject, not heard

    @property
    def _recent_subject(self) -> str | None:
        is_recent = self._live.status.at_s - self._asked_s < STANDS_S
        return self._subject if is_recent else None
