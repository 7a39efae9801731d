"""The decoders, against bytes from the makers' documents and tests, and against junk."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.sources.bluetooth._frames import FrameError, Pulse, decode_pulse
from nightbell.sources.bluetooth._polar import FACTOR, RANGE, RATE, parse_settings
from nightbell.sources.bluetooth._polar_frames import decode_polar

HEAD = "02 0000000000000000 "


def polar_mg(text, factor=1.0):
    return np.rint(decode_polar(bytes.fromhex(text), factor, 8).accel_g * 1000).tolist()


@pytest.mark.parametrize(
    ("frame", "samples"),
    [
        (HEAD + "00 7F80FF", [[127, -128, -1]]),
        (HEAD + "01 45FFE4FFB503 45FFE4FFB803", [[-187, -28, 949], [-187, -28, 952]]),
        (HEAD + "02 45FFFF 1C0000 401F00", [[-187, 28, 8000]]),
        (HEAD + "81 F1FF1400F003 0601 7B0F08", [[-15, 20, 1008], [-20, 17, 1008]]),
        (HEAD + "81 010002000300 0002", [[1, 2, 3]] * 3),
        (
            HEAD + "81 FFFFFFFFFFFF 0303 AAAACCCF 0302 AAAACC",
            [[-1, -1, -1], [1, -4, 1], [-2, -2, 2], [1, -4, 1], [3, -7, 3], [0, -5, 4]],
        ),
    ],
)
def test_each_polar_frame_type_gives_its_samples(frame, samples):
    assert polar_mg(frame) == samples


def test_a_verity_sense_frame_is_scaled_by_the_factor_of_its_reply():
    (factor,) = parse_settings(bytes.fromhex("050140DA7F39"))[FACTOR]
    frame = bytes.fromhex("02 646C76C43CC67F07 80 D0FF6501E40F 0802 FC07FF0C13F2")
    accel_g = decode_polar(frame, factor, 8).accel_g
    steps = [[-48, 357, 4068], [-52, 364, 4067], [-40, 383, 4053]]
    assert np.rint(accel_g / factor).tolist() == steps
    assert accel_g[0, 2] == pytest.approx(0.9926, abs=1e-4)


def test_a_captured_frame_and_a_documented_time():
    blocks = "060C 83D0EBC6F1EF3AF21BFDEF07BF1F00770F247E301041EF0F3FE00B"
    samples = polar_mg(f"02 9C58291384577307 81 FAFF2100F403 {blocks}")
    assert (len(samples), np.sum(samples, axis=0).tolist()) == (13, [-72, 456, 13155])
    frame = bytes.fromhex("42 EA54A2428B455208 01 45FFE4FFB503")
    assert decode_polar(frame, 1, 8).stamp_s == pytest.approx(599618164.814402, abs=1e-6)


@pytest.mark.parametrize(
    "frame",
    [
        "",
        HEAD + "01",
        HEAD + "01 45FFE4FFB5",
        HEAD + "03 45FFE4FFB503",
        HEAD + "01 FF7F00000000",
        HEAD + "81 F1FF1400F003 0602 7B0F08",
        HEAD + "81 F1FF1400F003 06",
        HEAD + "81 F1FF1400F003" + "00FF" * 50,
        "01 0000000000000000 01 45FFE4FFB503",
    ],
)
def test_a_damaged_polar_frame_is_refused(frame):
    with pytest.raises(FrameError):
        polar_mg(frame)


@settings(max_examples=300)
@given(st.sampled_from([0, 1, 2, 0x80, 0x81]), st.binary(max_size=60))
def test_any_bytes_are_refused_or_lie_within_the_range(kind, content):
    parse_settings(content)
    try:
        accel_g = decode_polar(bytes.fromhex(HEAD) + bytes([kind]) + content, 1, 8).accel_g
    except FrameError:
        return
    assert np.abs(accel_g).max() <= 8.5


def test_an_h10s_settings_and_the_stray_byte_of_its_reply():
    offered = parse_settings(bytes.fromhex("0004190032006400C800 01011000 0203020004000800"))
    assert (offered[RATE], offered[RANGE]) == ([25, 50, 100, 200], [2, 4, 8])
    assert parse_settings(b"\1") == {}


@pytest.mark.parametrize(
    ("payload", "pulse"),
    [
        ("164855034A03", Pulse(72, True)),
        ("0448", Pulse(72, False)),
        ("01B400", Pulse(180, None)),
        ("0000", Pulse(None, None)),
        ("06FF", Pulse(None, True)),
    ],
)
def test_heart_rate(payload, pulse):
    assert decode_pulse(bytes.fromhex(payload)) == pulse
