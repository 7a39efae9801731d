"""Below the limits, work and memory follow the samples. Above them, a file is refused."""

import gzip
import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.formats import missing_s
from nightbell.formats.text import _json_objects
from tests.formats import made
from tests.formats.made import osdb, osdb_event, read, refusal, shaking, table, values_of

SCALARS = st.none() | st.booleans() | st.integers(-99, 99) | st.text('a "{[,', max_size=4)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("abc", max_size=2), inner),
    max_leaves=25,
)


def keys_of_objects(value):
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    found = [keys for each in inside for keys in keys_of_objects(each)]
    return [*found, list(value)] if isinstance(value, dict) and value else found


@given(VALUES, st.none() | st.just(2))
def test_json_gives_the_same_objects_however_little_is_held(tmp_path_factory, value, indent):
    path = tmp_path_factory.mktemp("json") / "a.json"
    path.write_text(json.dumps(value, indent=indent))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_json_objects, "VALUE_LETTERS", 12)
        found = [list(each) for each in _json_objects.json_objects(path, frozenset()) if each]
    assert found == keys_of_objects(value)


def test_json_is_not_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(_json_objects, "VALUE_LETTERS", 20_000)
    event = osdb_event(range(0, 100, 5))
    for point in event["datapoints"]:
        point["simpleSpec"] = [[]] * 4000
    path = tmp_path / "events.json"
    path.write_text(osdb(*[event] * 8))
    tracemalloc.start()
    recording = made.open_recording(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < path.stat().st_size
    np.testing.assert_allclose(values_of(recording), shaking(np.arange(2500) / 25), atol=6e-4)


def test_a_huge_list_of_something_else_is_refused_early(tmp_path):
    assert "holds no Open Seizure" in refusal(tmp_path, "[" + "{}," * 10**6 + "broken")


def test_a_months_gap_takes_no_room(tmp_path):
    times_s = np.r_[0:500, 31 * 86_400 * 50 : 31 * 86_400 * 50 + 500] / 50
    recording = read(tmp_path, table("time (s),x,y,z", times_s, *shaking(times_s)))
    assert missing_s(recording) == [2_678_390]
    assert sum(any(samples.strides) for (samples,) in recording.chunks()) <= 3


def test_a_still_night_may_pack_tightly(tmp_path):
    text = b"Sample rate: 100 Hz\nx,y,z\n" + b"-0.125000,-0.375000,0.906000\n" * 600_000
    assert len(text) > 200 * len(packed := gzip.compress(text))
    assert read(tmp_path, packed).duration_s == 6000


def test_packed_formats_cannot_unpack_without_bound(tmp_path, monkeypatch):
    monkeypatch.setattr("nightbell.formats.watches._avro.MAX_AVRO_BYTES", 100_000)
    assert "the limit for its format" in refusal(tmp_path, made.avro(np.ones((3, 50_000))))
    assert "200 times" in refusal(tmp_path, made.zipped({"ACC.csv": bytes(20_000_000)}))


@pytest.mark.parametrize("write", [made.cwa, made.geneactiv_bin])
def test_a_watchs_file_is_the_same_in_pieces(tmp_path, monkeypatch, write):
    accel_g = shaking(np.arange(2400) / 100)
    monkeypatch.setattr("nightbell.formats.watches._axivity_geneactiv.PIECE_BYTES", 5120)
    np.testing.assert_allclose(values_of(read(tmp_path, write(accel_g))), accel_g, atol=1 / 500)
