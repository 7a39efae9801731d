"""Months of a made-up diary, written straight into its tables, for the report."""

import json
import random
from datetime import timedelta

from nightbell.storage.diary import (
    SeizureKind,
    add_dose,
    add_medicine_change,
    add_missed,
    diary_transaction,
)
from tests.support.nights import FOUR_LIMBS

AWAY = range(38, 54)
NOTES = ["", "", "Slept afterwards.", "Cried out first, then went stiff. Confused for ten minutes."]


def fill_months(data_dir, tonight, nights):
    """Watched from 21:00 to 07:30, but for a fortnight away. Seizures grow rarer."""
    rng, doses = random.Random(0), []
    names = json.dumps([sensor.name for sensor in FOUR_LIMBS])
    with diary_transaction(data_dir, write=True) as database:
        for ago in (ago for ago in range(1, nights + 1) if ago not in AWAY):
            run, origin = (
                str(ago),
                (tonight - timedelta(ago)).replace(hour=21, minute=0).timestamp(),
            )
            database.execute(
                "INSERT INTO runs VALUES (?1, ?2, 37800, 1, ?3, ?2, 1)", (run, origin, names)
            )
            if rng.random() > (0.4 if ago > 70 else 0.15):
                continue
            onset_s, length_s = rng.randrange(60, 600) * 60, rng.choice([20, 45, 50, 80, 150, 340])
            answer = rng.choice([*["seizure"] * 7, "false_alarm", "not_sure", None])
            kind = rng.choice([SeizureKind.TONIC_CLONIC, SeizureKind.HYPERKINETIC, None])
            database.execute(
                """INSERT INTO alarms (id, run, onset_s, raised_s, ended_s, reason, test, latched,
                    prolonged, answer, note, seizure_kind)
                VALUES (?1, ?1, ?2, ?2 + 9, ?2 + ?3, '', 0, 0, ?3 >= 300, ?4, ?5, ?6)""",
                (run, onset_s, length_s, answer, rng.choice(NOTES), kind),
            )
            peaks_mg = json.dumps([rng.choice([4, 300, 300]), 300, rng.choice([4, 300]), 300])
            database.execute("INSERT INTO movement VALUES (?, ?, ?)", (run, onset_s, peaks_mg))
            doses += [run] * (length_s >= 300 and answer == "seizure")
    for entry_id in doses:
        add_dose(data_dir, entry_id, "Midazolam, one syringe")
    add_missed(data_dir, tonight - timedelta(20, hours=9), 30, "At school.", daytime=True)
    for ago, medicine, change in [
        (nights + 30, "Levetiracetam", "Started"),
        (72, "Clobazam", "Started, at night"),
        (70, "Levetiracetam", "Evening dose lowered"),
    ]:
        add_medicine_change(data_dir, (tonight - timedelta(ago)).date(), medicine, change)
