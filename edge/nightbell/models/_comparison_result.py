"""What a change of model or sensitivity would have done on past nights, and keeping the result."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from nightbell.core import InputError, read_text, write_text
from nightbell.storage.diary import Answer

NOTICEABLE_WAIT_S = 5


@dataclass(frozen=True)
class ComparedEvent:
    """An event in the diary, or a movement on which either model alarms."""

    onset: datetime
    answer: Answer | None
    """None if the carer has called it neither a seizure nor a false alarm."""
    present_s: float | None
    """From the onset to the present model's alarm, or None if it gives none."""
    new_s: float | None

    @property
    def lost(self) -> bool:
        """Only the present model alarms."""
        return self.new_s is None and self.present_s is not None


class Comparison(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    version: Literal[1] = 1
    basis: str
    """A digest of the models and the diary. With any others, the result no longer holds."""
    nights: list[date]
    """Those that were replayed in full."""
    events: list[ComparedEvent]
    unread: int
    """How many recordings could not be replayed."""

    def answered(self, answer: Answer | None) -> list[ComparedEvent]:
        return [event for event in self.events if event.answer is answer]

    def alarming(self, answer: Answer | None) -> list[ComparedEvent]:
        return [e for e in self.answered(answer) if (e.present_s, e.new_s) != (None, None)]

    @property
    def longest_wait_s(self) -> float:
        """The most by which a seizure's alarm would come later, or 0 if that is slight."""
        waits_s = (
            event.new_s - event.present_s
            for event in self.answered(Answer.SEIZURE)
            if event.new_s is not None and event.present_s is not None
        )
        return max((wait_s for wait_s in waits_s if wait_s >= NOTICEABLE_WAIT_S), default=0)

    @property
    def more_unwanted_alarms(self) -> int:
        """How many more times the new model alarms where no seizure is known. May be negative."""
        others = [event for event in self.events if event.answer is not Answer.SEIZURE]
        return sum((e.new_s is not None) - (e.present_s is not None) for e in others)

    @property
    def lost_seizures(self) -> list[ComparedEvent]:
        return [event for event in self.answered(Answer.SEIZURE) if event.lost]

    @property
    def is_risky(self) -> bool:
        return bool(self.lost_seizures or self.unread)


@dataclass(frozen=True)
class ComparisonState:
    share_done: float = 0.0
    result: Comparison | None = None
    problem: str = ""


def read_comparison(path: Path) -> Comparison | None:
    """One that is damaged, or in another format, is simply worked out again."""
    with suppress(InputError, ValidationError):
        return Comparison.model_validate_json(read_text(path))
    return None


def write_comparison(path: Path, comparison: Comparison) -> None:
    write_text(path, comparison.model_dump_json())
