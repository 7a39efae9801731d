"""What comes back of a damaged diary, and what the carer is told is missing."""

import os
import random
from datetime import timedelta

import pytest

from nightbell.core import InputError
from nightbell.storage.diary import add_missed, diary_path, diary_transaction, read_entries
from nightbell.storage.diary._database import is_sound
from nightbell.storage.diary._rescue import renew_copy, rescue
from tests.storage.nights import EVENING

PAGE_BYTES = 4096
REASON = "Rhythmic shaking of the left wrist, 0.49 g, after 14 s of movement."


def add_nights(data_dir, nights):
    """Each has a run of its own, an alarm and an hour of movement."""
    with diary_transaction(data_dir, write=True) as diary:
        for night in nights:
            run, origin = f"run-{night:04}", int(EVENING.timestamp()) + 86_400 * night
            diary.execute("INSERT INTO runs VALUES (?1, ?2, 3600, 1, '[]', ?2, 1)", (run, origin))
            minutes = [(run, 60 * minute) for minute in range(60)]
            diary.executemany("INSERT INTO movement VALUES (?, ?, '[3, 4]')", minutes)
            diary.execute(
                """INSERT INTO alarms (id, run, onset_s, raised_s, ended_s, reason, test, latched)
                VALUES (?1, ?1, 100, 114, 160, ?2, 0, 0)""",
                (run, REASON),
            )


def lose_the_last_page(path):
    os.truncate(path, path.stat().st_size - PAGE_BYTES)


def test_a_diary_that_has_lost_its_end_keeps_nine_entries_in_ten_with_no_copy(tmp_path):
    add_nights(tmp_path, range(122))
    before, path = read_entries(tmp_path), diary_path(tmp_path)
    lose_the_last_page(path)
    damaged = path.read_bytes()
    assert not is_sound(path)
    rescue(path)
    assert sum(entry in before for entry in read_entries(tmp_path)) >= 110
    assert (tmp_path / "diary-damaged-1.sqlite").read_bytes() == damaged


@pytest.mark.parametrize("seed", range(12))
def test_whichever_page_is_lost_all_but_the_last_day_comes_back(tmp_path, seed):
    dice, path = random.Random(seed), diary_path(tmp_path)
    nights = dice.randrange(10, 90)
    add_nights(tmp_path, range(nights))
    renew_copy(path)
    copied = read_entries(tmp_path)
    add_nights(tmp_path, [nights])
    if seed % 3:
        with path.open("r+b") as file:
            file.seek(PAGE_BYTES * dice.randrange(16))
            file.write(b"\xff" * PAGE_BYTES)
    else:
        lose_the_last_page(path)
    cause = rescue(path).cause
    entries = read_entries(tmp_path)
    assert entries[:nights] == copied
    assert len(entries) == nights + 1 or "may be missing" in cause


@pytest.mark.parametrize("has_copy", [False, True])
def test_an_empty_file_is_damage_and_no_save_hides_that(tmp_path, has_copy):
    add_nights(tmp_path, range(3))
    path = diary_path(tmp_path)
    if has_copy:
        renew_copy(path)
    path.write_bytes(b"")
    with pytest.raises(InputError, match="empty file"):
        add_missed(tmp_path, (EVENING - timedelta(days=1)).astimezone(), 60)
    assert not is_sound(path)
    told = "made or changed after" if has_copy else "rescued: 0. Other entries may be missing"
    assert told in rescue(path).cause
    assert len(read_entries(tmp_path)) == 3 * has_copy
