"""From the carer's answers to a quieter night, through the commands that a family would type."""

from datetime import timedelta

from nightbell.config import load_config
from nightbell.core import SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.simulation import PlannedMovement, among_ordinary, render_night
from nightbell.sources import RecordingSource
from nightbell.storage.diary import Answer, read_entries, set_answer
from tests.storage.nights import EVENING, write_config
from tests.support.commands import nightbell, trainer


def sleep(config, start, duration_s, habits_s, seizure_s, seed):
    """A night through the daemon. Returns each alarm with the kind of movement that raised it."""
    chosen = [PlannedMovement("habit", onset_s, 40) for onset_s in habits_s]
    chosen.append(PlannedMovement("sz_gen_m_tonicClonic", seizure_s, 70))
    episodes = among_ordinary(chosen, duration_s, seed)
    source = RecordingSource(render_night(episodes, duration_s, seed))
    assemble(load_config(config), Sources(SimulatedClock(start), [source])).daemon.run()

    def cause(entry):
        at_s = (entry.raised - start).total_seconds()
        return next((e.kind for e in chosen if e.onset_s <= at_s <= e.end_s), "something else")

    return [(entry, cause(entry)) for entry in read_entries(load_config(config).data_dir, start)]


def test_a_habit_marked_false_goes_quiet_and_the_seizure_still_sounds(tmp_path):
    settings = '[bedside]\npins = "mock"\n[page]\nenabled = false'
    config = write_config(tmp_path, settings)
    alarms = sleep(config, EVENING, 2400, range(100, 1900, 300), 2100, seed=1)
    assert [cause for _, cause in alarms] == ["habit"] * 6 + ["sz_gen_m_tonicClonic"]
    for entry, cause in alarms:
        answer = Answer.FALSE_ALARM if cause == "habit" else Answer.SEIZURE
        set_answer(tmp_path / "data", entry.id, answer)

    for command, *arguments in [
        (nightbell, "export", "--config", config, "--out", tmp_path / "nights"),
        (trainer, "fit", tmp_path / "nights", "--out", tmp_path / "model"),
        (nightbell, "model", "install", tmp_path / "model", "--config", config),
    ]:
        result = command(*arguments)
        assert result.status == 0, result

    new_night = (EVENING + timedelta(days=1), 600, (60, 200, 340), 480, 2)
    assert [cause for _, cause in sleep(config, *new_night)] == ["sz_gen_m_tonicClonic"]
    # The same night does set off the starter, so the quiet is the new model's doing.
    (tmp_path / "untrained").mkdir()
    untrained = sleep(write_config(tmp_path / "untrained", settings), *new_night)
    assert [cause for _, cause in untrained] == ["habit"] * 3 + ["sz_gen_m_tonicClonic"]
