"""Laying the carer's corrections over what was measured, in the order in which they were made.

The measured rows are never changed. So a correction is undone by deleting it, and the daemon can
go on writing to an episode that is still open. A correction's times count from its event's onset,
so they follow a clock that is put right.
"""

import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import replace

from nightbell.storage._calendar import local_time
from nightbell.storage.diary._entry import (
    PROLONGED_S,
    Action,
    Answer,
    Correction,
    Entry,
    RescueDose,
    SeizureKind,
)

# Of two answers, the joined event gets the one that comes first here.
SUREST_FIRST = (Answer.SEIZURE, Answer.NOT_SURE, None, Answer.FALSE_ALARM)

Doses = Mapping[str, tuple[RescueDose, ...]]


def corrected(entries: Iterable[Entry], rows: Iterable[sqlite3.Row], doses: Doses) -> list[Entry]:
    by_id = {entry.id: replace(entry, doses=doses.get(entry.id, ())) for entry in entries}
    for row in rows:
        # A damaged diary may have lost the event, and kept its correction.
        if (entry := by_id.get(row["entry"])) is None:
            continue
        correction = Correction(row["id"], Action(row["action"]))
        if correction.action is Action.RETIME:
            results = [_retimed(entry, row["start_s"], row["length_s"])]
        elif correction.action is Action.SPLIT:
            results = [_retimed(entry, 0, row["length_s"]), _second_part(entry, row, doses)]
        else:
            later = by_id.pop(row["other"], None)
            results = [joined(entry, later)] if later else []
        for result in results:
            by_id[result.id] = replace(
                result,
                corrections=(*result.corrections, correction),
                prolonged=result.duration_s >= PROLONGED_S,
            )
    return list(by_id.values())


def joined(first: Entry, second: Entry) -> Entry:
    """One event, from the start of the first to the end of the second, with the pause between."""
    onset, last = min(first.onset, second.onset), max(first, second, key=lambda e: e.until)
    return replace(
        second if first.missed else first,
        id=first.id,
        joined_ids=(*first.joined_ids, *second.ids),
        onset=onset,
        duration_s=(last.until - onset).total_seconds(),
        ended=last.ended,
        carer_timed=first.carer_timed or second.carer_timed,
        stopped_by=last.stopped_by,
        unheard_s=first.unheard_s + second.unheard_s,
        answer=min(first.answer, second.answer, key=SUREST_FIRST.index),
        note="\n".join(dict.fromkeys(filter(None, (first.note, second.note)))),
        seizure_kind=first.seizure_kind or second.seizure_kind,
        doses=first.doses + second.doses,
        added=first.added or second.added,
        run=first.run if first.run == second.run else None,
        measured=tuple(dict.fromkeys(first.measured + second.measured)),
        corrections=first.corrections + second.corrections,
    )


def _retimed(entry: Entry, start_s: float, length_s: float | None) -> Entry:
    """With no length it keeps its own, which grows while the episode goes on."""
    onset_s = entry.onset.timestamp() + start_s
    duration_s = entry.duration_s if length_s is None else length_s
    ended = None if length_s is None and not entry.ended else local_time(onset_s + duration_s)
    entry = replace(entry, carer_timed=entry.carer_timed or length_s is not None)
    return replace(entry, onset=local_time(onset_s), duration_s=duration_s, ended=ended)


def _second_part(whole: Entry, row: sqlite3.Row, doses: Doses) -> Entry:
    """It has the split's id, and the split's row holds what the carer says of it."""
    return replace(
        whole,
        id=row["id"],
        joined_ids=(),
        carer_timed=True,
        onset=local_time(whole.onset.timestamp() + row["start_s"]),
        # An episode that was open may turn out to have ended before the time that it had reached.
        duration_s=max(whole.duration_s - row["start_s"], 1),
        answer=Answer(row["answer"]) if row["answer"] else None,
        note=row["note"],
        seizure_kind=SeizureKind(row["seizure_kind"]) if row["seizure_kind"] else None,
        doses=doses.get(row["id"], ()),
    )
