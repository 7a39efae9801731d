"""A family's night with a memory card that is full, or has lost the diary."""

import pytest

from nightbell.storage.diary import diary_path


@pytest.fixture
def unsaved(home):
    """A seizure of 40 s came and went on a full disk, and nobody has answered its alarm."""
    assert home.carer.now["faults"] == []
    home.disk_full = True
    home.seize(for_s=40)
    assert home.hears(60) == {"seizure"}
    return home


def restart(home):
    home.kill()
    home.switch_on()


def test_an_unanswered_alarm_survives_restarts_on_a_full_disk(unsaved):
    alarm = unsaved.carer.now["alarm"]
    for _ in range(2):
        restart(unsaved)
        assert unsaved.hears() == {"seizure"}
        assert unsaved.carer.now["alarm"]["id"] == alarm["id"]
    unsaved.acknowledge()
    unsaved.disk_full = False
    unsaved.run(12)
    (row,) = unsaved.diary
    assert (row["length"], float(row["duration_s"])) == ("measured", alarm["lasted_s"])
    restart(unsaved)
    assert unsaved.hears() == set()


def test_an_answered_one_stays_quiet_and_still_reaches_the_diary(unsaved):
    unsaved.acknowledge()
    restart(unsaved)
    assert unsaved.hears() == set()
    unsaved.disk_full = False
    unsaved.run(12)
    assert [float(row["duration_s"]) for row in unsaved.diary] == [pytest.approx(40, abs=4)]


def test_an_emptied_diary_comes_back_and_the_carers_are_told(home):
    home.seize(for_s=25)
    home.run(40)
    home.acknowledge()
    home.restart()
    before = home.diary
    home.stop()
    diary_path(home.data_dir).write_bytes(b"")
    home.switch_on()
    home.run(40)
    assert (len(before), home.diary) == (1, before)
    assert "The diary was damaged. Entries made or changed after" in str(home.told())
