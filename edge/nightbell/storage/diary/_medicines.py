"""Rescue medicine given for an event, and changes of the daily medicine.

Adding the same one twice adds it once, and removing one that is gone does nothing.
"""

import secrets
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from nightbell.core import InputError
from nightbell.storage.diary._database import diary_transaction
from nightbell.storage.diary._entries import check_year, checked_text, find, storable
from nightbell.storage.diary._entry_rows import corrected_entries

MAX_MEDICINE_LENGTH = 200


class MedicineChange(NamedTuple):
    id: str
    day: date
    medicine: str
    change: str
    """What changed, in the carer's words."""


def add_dose(data_dir: Path, entry_id: str, medicine: str, given: datetime | None = None) -> None:
    medicine, given_s = _line("The medicine's name", medicine), given and given.timestamp()
    with diary_transaction(data_dir, write=True) as database:
        entry = find([e for e in corrected_entries(database) if not e.test], entry_id)
        known = [(dose.medicine, dose.given and dose.given.timestamp()) for dose in entry.doses]
        if (medicine, given_s) not in known:
            row = (f"dose-{secrets.token_hex(4)}", entry.id, medicine, given_s)
            database.execute("INSERT INTO doses VALUES (?, ?, ?, ?)", row)


def remove_dose(data_dir: Path, dose_id: str) -> None:
    with diary_transaction(data_dir, write=True) as database:
        database.execute("DELETE FROM doses WHERE id = ?", [storable(dose_id)])


def read_rescue_medicines(data_dir: Path) -> list[str]:
    """Each that has been recorded, the latest first."""
    query = "SELECT medicine FROM doses GROUP BY medicine ORDER BY max(rowid) DESC"
    with diary_transaction(data_dir) as database:
        return [medicine for (medicine,) in database.execute(query)]


def add_medicine_change(data_dir: Path, day: date, medicine: str, change: str) -> None:
    check_year(day.year)
    row = (day.isoformat(), _line("The medicine's name", medicine), _line("The change", change))
    same = "SELECT 1 FROM medicine_changes WHERE (day, medicine, change) = (?, ?, ?)"
    with diary_transaction(data_dir, write=True) as database:
        if not database.execute(same, row).fetchone():
            change_id = f"change-{secrets.token_hex(4)}"
            database.execute("INSERT INTO medicine_changes VALUES (?, ?, ?, ?)", (change_id, *row))


def remove_medicine_change(data_dir: Path, change_id: str) -> None:
    with diary_transaction(data_dir, write=True) as database:
        database.execute("DELETE FROM medicine_changes WHERE id = ?", [storable(change_id)])


def read_medicine_changes(data_dir: Path) -> list[MedicineChange]:
    """Oldest first."""
    with diary_transaction(data_dir) as database:
        rows = database.execute("SELECT * FROM medicine_changes ORDER BY day, rowid").fetchall()
    return [
        MedicineChange(row["id"], date.fromisoformat(row["day"]), row["medicine"], row["change"])
        for row in rows
    ]


def _line(subject: str, text: str) -> str:
    if not (line := " ".join(text.split())):
        raise InputError(subject, "is empty", "Fill it in.")
    return checked_text(subject, line, MAX_MEDICINE_LENGTH)
