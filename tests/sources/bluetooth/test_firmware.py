"""Bands that send something other than what they claim."""

import numpy as np
import pytest

from nightbell.alarm import Sound
from nightbell.core import RATE_HZ
from nightbell.simulation.bluetooth import (
    Bangle,
    MagnitudeBangle,
    PineTime,
    PolarOH1,
    StockPineTime,
    VeritySense,
    lying_still,
)
from tests.sources.bluetooth.wearer import ADDRESSES, KINDS, Wearer, setting, shaking, watch_night

WRONG_RATE = "The left wrist band sends its readings at the wrong speed."


def test_a_pinetime_at_65_hz_is_not_watching_until_it_is_restarted(tmp_path):
    band = PineTime(ADDRESSES[0])
    steps = {20: setting(band, rate_hz=65), 80: setting(band, rate_hz=25.4)}
    script = watch_night(tmp_path, {"left wrist": band}, 135, steps)
    lost = next(u.status for u in script.updates if u.status.at_s >= 78).not_monitoring
    assert (lost.cause, lost.remedy[:17]) == (WRONG_RATE, "Restart the watch")
    assert script.updates[-1].status.watching


@pytest.mark.parametrize(
    ("kind", "rate_hz", "loss"),
    [
        (PineTime, 65, 0.1),
        (PineTime, 35, 0),
        (PineTime, 20, 0),
        (Bangle, 12.5, 0),
        (MagnitudeBangle, 50, 0),
        (MagnitudeBangle, 20, 0),
        (PolarOH1, 40, 0),
        (VeritySense, 40, 0),
    ],
)
def test_any_band_far_from_its_rate_is_a_fault_and_its_movement_is_judged(kind, rate_hz, loss):
    with Wearer(kind, rate_hz=rate_hz, loss=loss) as wearer:
        assert np.isnan(wearer.run(65)[:, -RATE_HZ:]).all()
        assert wearer.causes == [WRONG_RATE]
        wearer.band.motion = shaking
        assert np.nanstd(np.linalg.norm(wearer.run(12), axis=0)) > 0.3


def test_a_polar_band_that_is_too_fast_for_its_own_clock_is_a_fault():
    with Wearer(PolarOH1, rate_hz=100) as wearer:
        wearer.run(40)
    assert "off and on" in wearer.batches[-1].faults[0].remedy


@pytest.mark.parametrize("settings", [{"loss": 0.3}, {"jitter_s": 3}, {"stalled_until_s": 8}])
@pytest.mark.parametrize("kind", [KINDS[0], PineTime, MagnitudeBangle])
def test_a_poor_link_is_no_wrong_rate(kind, settings):
    with Wearer(kind, **settings) as wearer:
        wearer.run(90)
    assert WRONG_RATE not in {fault.cause for batch in wearer.batches for fault in batch.faults}


@pytest.mark.parametrize("at_s", [21, 22, 23])
@pytest.mark.parametrize("back_after_s", [1, 4, 99])
@pytest.mark.parametrize(("first", "then"), [(0, 3), (3, 0), (3, 1)])
def test_a_bangle_whose_format_changes_shows_no_movement(first, then, at_s, back_after_s):
    with Wearer(Bangle, data_format=first) as wearer:
        parts = []
        for second in range(35):
            wearer.band.data_format = then if 0 <= second - at_s < back_after_s else first
            parts.append(wearer.run(1))
    assert np.nanmax(np.abs(np.linalg.norm(np.hstack(parts), axis=0) - 1)) < 0.05


@pytest.mark.parametrize(("formats", "at_s"), [([0, 3], 1), ([3, 0], 22), ([0, 3] * 4, 21)])
def test_a_bangle_whose_format_changes_sounds_nothing(formats, at_s, tmp_path):
    band = Bangle(ADDRESSES[0], lambda times_s: lying_still(times_s) - [0.7, 0.1, 1.3])
    band.data_format, *later = formats
    steps = {at_s + 4 * i: setting(band, data_format=each) for i, each in enumerate(later)}
    script = watch_night(tmp_path, {"left wrist": band}, 60, steps)
    assert {update.status.sound for update in script.updates} == {Sound.SILENT}
    assert script.updates[-1].status.not_monitoring is None


def test_a_pinetimes_remedies_name_its_firmwares_habits():
    with Wearer(StockPineTime) as wearer:
        wearer.run(8)
    assert "validate it on the watch" in wearer.batches[-1].faults[0].remedy
    with Wearer(PineTime) as wearer:
        wearer.run(8)
        wearer.band.in_range = False
        wearer.run(9)
    assert "switch Bluetooth off and on in the watch" in wearer.batches[-1].faults[0].remedy
