"""The saved settings: how they lie over the file, and what becomes of them on a bad card."""

import json
import os
import random
import shutil
import signal

import pytest

from nightbell.config import (
    Config,
    is_locked,
    load_config,
    read_settings,
    settings_fault,
    settings_paths,
    usable_values,
    with_changes,
)
from nightbell.core import InputError
from nightbell.daemon import start_up
from nightbell.storage import write_settings
from tests.daemon.stand_ins import write_config
from tests.released.release import FILES

LEFT = {"limb": "left wrist", "address": "F0:00:00:00:00:01"}
RIGHT = {"limb": "right wrist", "address": "F0:00:00:00:00:02"}
MUM = {"name": "Mum", "url": "http://127.0.0.1:9/secret-path"}
IN_FILE = '[[notify.webhook]]\nname = "Dad"\nurl = "http://127.0.0.1:9/dad"\n'


def save(path, **changes):
    """A double underscore stands for a dot."""
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    config = with_changes(load_config(path), dotted, {})
    write_settings(config.data_dir, config.saved)
    return config.data_dir


def test_the_file_wins_and_the_saved_value_returns_when_it_leaves_the_file(tmp_path):
    path = write_config(tmp_path)
    data_dir = save(path, notify__name="Sam", standby__bedtime="20:15")
    assert [each.stat().st_mode & 0o777 for each in settings_paths(data_dir)] == [0o600] * 2
    config = load_config(write_config(tmp_path, '[notify]\nname = "Nightbell"\n'))
    assert (config.notify.name, str(config.standby.bedtime)) == ("Nightbell", "20:15:00")
    assert (is_locked(config, "notify.name"), is_locked(config, "standby.bedtime")) == (True, False)
    assert settings_fault(config) is None
    for value in ("Kim", "Sam", None):
        with pytest.raises(InputError, match="configuration file"):
            save(path, notify__name=value)
    assert load_config(write_config(tmp_path)).notify.name == "Sam"


def test_lists_add_up_and_the_file_keeps_its_limb(tmp_path):
    save(write_config(tmp_path), bands=[LEFT, RIGHT], notify__webhook=[MUM])
    config = load_config(write_config(tmp_path, f'{IN_FILE}[[sensors]]\nlimb = "left wrist"\n'))
    assert [band.limb for band in config.bands] == ["right wrist"]
    assert [contact.name for contact in config.notify.contacts] == ["Dad", "Mum"]


def test_a_contact_stops_waiting_for_one_that_has_left_the_file(tmp_path):
    save(write_config(tmp_path, IN_FILE), notify__webhook=[MUM | {"after_s": 120}])
    assert [c.after_s for c in load_config(write_config(tmp_path)).notify.contacts] == [0]


@pytest.mark.parametrize("name", ["every_key.toml", "other_keys.toml"])
def test_a_saved_setting_changes_nothing_else_of_a_released_file(name, tmp_path):
    before = load_config(shutil.copy(FILES / name, tmp_path / name))
    after = with_changes(before, {"standby.getting_up": "06:00"}, {})
    apart = {"standby": {"getting_up"}}
    assert after.model_dump(exclude=apart) == before.model_dump(exclude=apart)
    assert after.relies_on_buzzer == before.relies_on_buzzer


@pytest.mark.parametrize(
    "changes",
    [
        {"bands": [LEFT, LEFT | {"limb": "chest"}]},
        {"bands": [LEFT, RIGHT | {"limb": "left wrist"}]},
        {"notify.webhook": [MUM, MUM]},
        {"notify.webhook": [MUM | {"after_s": 60}]},
        {"notify.webhook": [{"url": "secret with spaces"}]},
        {"data_dir": "elsewhere"},
    ],
)
def test_what_could_not_take_effect_is_refused_without_quoting_it(changes):
    with pytest.raises(InputError, match="Nothing was changed") as caught:
        with_changes(Config(), changes, {})
    assert "secret" not in str(caught.value)


def as_released(data_dir, values):
    data_dir.mkdir()
    for path in settings_paths(data_dir):
        path.write_text(json.dumps({"version": 1, "values": values, "done": {}}))
    return settings_paths(data_dir)


def test_no_flipped_bit_changes_a_setting(tmp_path):
    data_dir = save(write_config(tmp_path), bands=[LEFT], notify__name="Zoë")
    stored, saved = settings_paths(data_dir)[0], read_settings(data_dir).saved
    whole = stored.read_bytes()
    for bit in range(8 * len(whole)):
        flipped = bytearray(whole)
        flipped[bit // 8] ^= 1 << bit % 8
        stored.write_bytes(flipped)
        found = read_settings(data_dir)
        assert (found.saved, found.may_be_replaced) == (saved, True), flipped


def test_released_settings_gain_a_checked_copy_which_outvotes_them(tmp_path):
    path = write_config(tmp_path)
    stored, _ = as_released(tmp_path / "data", {"bands": [LEFT]})
    before = stored.read_text()
    assert start_up(path).sources.faults == []
    assert stored.read_text() == before, "an upgrade that is undone must still find its settings"
    stored.write_text(before.replace(":01", ":03"))
    started = start_up(path)
    assert started.config.bands[0].address == LEFT["address"]
    assert "nothing was lost" in started.sources.faults[0].cause


def test_released_settings_that_differ_from_their_copy_never_replace_it_unseen(tmp_path):
    path = write_config(tmp_path)
    stored, copy = as_released(tmp_path / "data", {"bands": [LEFT]})
    good = copy.read_text()
    stored.write_text(good.replace(":01", ":03"))
    assert "differ from their copy" in start_up(path).sources.faults[0].cause
    assert copy.read_text() == good
    save(path)
    assert start_up(path).sources.faults == []
    assert copy.with_name("settings-copy.json.damaged-1").read_text() == good


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_file_is_a_fault_loses_nothing_and_is_kept(seed, tmp_path):
    path = write_config(tmp_path)
    stored, _ = settings_paths(save(path, bands=[LEFT], notify__webhook=[MUM]))
    whole, dice = stored.read_bytes(), random.Random(seed)
    damage = [b"", bytes(99), b"[]", b'{"version": "1"}', whole[:-9], dice.randbytes(99)][seed]
    stored.write_bytes(damage)
    started = start_up(path)
    assert (started.config.limbs, len(started.config.notify.contacts)) == (["left wrist"], 1)
    assert "nothing was lost" in started.sources.faults[0].cause
    save(path)
    assert start_up(path).sources.faults == []
    assert stored.with_name("settings.json.damaged-1").read_bytes() == damage


def test_one_bad_entry_costs_no_other_and_can_be_dropped(tmp_path):
    path = write_config(tmp_path)
    as_released(tmp_path / "data", {"bands": [LEFT, RIGHT | {"limb": "right wrisu"}]})
    config = load_config(path)
    assert config.limbs == ["left wrist"]
    assert "A band in the saved settings is not in use" in settings_fault(config).cause
    assert with_changes(config, usable_values(config), {}).saved.values == {"bands": [LEFT]}


def test_a_newer_format_is_named_and_may_not_be_replaced(tmp_path):
    stored, _ = settings_paths(save(write_config(tmp_path), bands=[LEFT]))
    stored.write_text(json.dumps({"version": 3}))
    found = read_settings(stored.parent)
    assert ("newer" in found.fault.cause, found.may_be_replaced) == (True, False)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("step", range(6))
def test_a_kill_at_any_step_of_a_save_leaves_the_old_or_the_new(step, tmp_path):
    path = write_config(tmp_path)
    data_dir = save(path, bands=[LEFT])
    new = with_changes(load_config(path), {"bands": [LEFT, RIGHT]}, {})
    if (child := os.fork()) == 0:
        steps = iter(range(99))

        def dying(call):
            return lambda *a: os.kill(os.getpid(), 9) if next(steps) == step else call(*a)

        try:
            os.fsync, os.replace = dying(os.fsync), dying(os.replace)
            write_settings(data_dir, new.saved)
        finally:
            os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
    started = start_up(path)
    assert (started.sources.faults, len(started.config.bands)) == ([], 1 if step < 2 else 2)
    first, copy = settings_paths(data_dir)
    assert first.read_bytes() == copy.read_bytes()
    save(path, notify__name="Sam")
    assert list(data_dir.glob(".*partial")) == []
