import re
from typing import get_args

import pytest

from nightbell.config import Config, load_config
from tests.support.commands import nightbell
from tests.support.needs import ROOT

REFERENCE = ROOT / "deploy" / "nightbell.toml"
TEXT = '# Zoë’s room\nmodel = "zoë"\n\n[bedside]\nbuzzer = "passive"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[bedside]\nbuzer_pin = 4", ["bedside", "'buzer_pin'", "'buzzer_pin'"]),
        ("[bedsied]\nbuzzer_pin = 4", ["'bedsied'", "'bedside'"]),
        ("buzzer_pin = 4", ["'buzzer_pin'", "[bedside]"]),
        ("[bedside]\nmodel = 'm'", ["'model'", "top of the file"]),
        ("[bedside]\nbuzzer_pin = 99", ["bedside.buzzer_pin", "27"]),
        ("[bedside]\nbuzzer_pin = true", ["bedside.buzzer_pin"]),
        ("[bedside]\nbuzzer_pin = 17", ["a pin of their own"]),
        ("[bedside]\nstandby_minutes = nan", ["standby_minutes"]),
        ("[bedside]\nbuzzer = “active”", ["line 2", "straight quotes"]),
        ("[bedside]\nbuzzer_pin = '4'", ["without quotes"]),
        ("version\xa0= 1", ["no-break"]),
        ("model = '~no-such-user/mine'", ["home folder"]),
        ("[bedside", ["not valid TOML"]),
        ("version = 2\nfuture = 1", ["newer"]),
        ("[playback]\nspeed = 2", ["recording"]),
        ("", ["no sensor", "nightbell setup"]),
    ],
)
def test_a_wrong_configuration_stops_start_up_with_the_cause(tmp_path, text, words):
    (tmp_path / "c.toml").write_text(text)
    assert nightbell("run", "--config", tmp_path / "c.toml").refused(*words)


def test_a_missing_configuration_is_named(tmp_path):
    assert nightbell("run", "--config", tmp_path / "none.toml").refused("none.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_it_reads_the_same_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "c.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    config = load_config(tmp_path / "c.toml")
    assert (config.model, config.bedside.buzzer) == (tmp_path / "zoë", "passive")


def test_a_code_page_is_borne_in_a_comment_and_refused_in_a_value(tmp_path):
    (tmp_path / "c.toml").write_bytes("# Жюль\nmodel = 'zoe'".encode("cp1251"))
    assert load_config(tmp_path / "c.toml").model == tmp_path / "zoe"
    (tmp_path / "c.toml").write_bytes("model = 'Жюль'".encode("cp1251"))
    assert nightbell("run", "--config", tmp_path / "c.toml").refused("UTF-8")


def keys_of(section):
    for name, field in section.model_fields.items():
        yield name
        for kind in (field.annotation, *get_args(field.annotation)):
            if hasattr(kind, "model_fields"):
                yield from keys_of(kind)


def test_the_reference_holds_only_defaults_and_names_every_key():
    assert load_config(REFERENCE) == Config()
    text = REFERENCE.read_text()
    assert [key for key in keys_of(Config) if not re.search(rf"\b{key}( =|[\].])", text)] == []


def test_every_example_in_the_reference_is_valid(tmp_path):
    (tmp_path / "c.toml").write_text(re.sub(r"(?m)^# ", "", REFERENCE.read_text()))
    config = load_config(tmp_path / "c.toml")
    assert config.bedside == Config().bedside.model_copy(
        update={"gpio_chip": 0, "buzzer_heard": True}
    )
    assert config.storage == Config().storage
