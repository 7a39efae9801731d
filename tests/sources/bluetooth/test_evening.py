"""An evening with bands: putting them on, and checking their link."""

import pytest

from nightbell.cli.maintenance import CheckResult
from nightbell.cli.maintenance._check_bands import band_finding
from nightbell.simulation import PlannedMovement, render_night
from nightbell.simulation.bluetooth import PineTime, VeritySense
from tests.sources.bluetooth.wearer import ADDRESSES, Wearer, motion_of, setting, watch_night
from tests.support.nights import samples_of, seizure_night


def evening(folder, kind, accel_g, steps_in_range, duration_s=100):
    """One band lies still on the wearer, while the other comes or goes."""
    band = kind(ADDRESSES[1], motion_of(accel_g))
    steps = {at_s: setting(band, in_range=there) for at_s, there in steps_in_range.items()}
    bands = {"left wrist": kind(ADDRESSES[0]), "right wrist": band}
    return watch_night(folder, bands, duration_s, steps)


@pytest.mark.parametrize("kind", [VeritySense, PineTime])
@pytest.mark.parametrize("on_s", [12, 50])
def test_a_band_that_is_moved_as_it_connects_wakes_nobody(kind, on_s, tmp_path):
    turn_g = samples_of(render_night([PlannedMovement("turn", on_s, 15)], 100, 0))[0]
    script = evening(tmp_path, kind, turn_g, {0: False, on_s: True})
    assert script.times("monitoring_lost") == script.times("alarm_raised") == []


def test_one_of_two_bands_put_on_its_charger_is_only_a_fault(tmp_path):
    turn_g = samples_of(render_night([PlannedMovement("turn", 35, 15)], 100, 0))[0]
    band = VeritySense(ADDRESSES[1], motion_of(turn_g))
    bands = {"left wrist": VeritySense(ADDRESSES[0]), "right wrist": band}
    script = watch_night(tmp_path, bands, 100, {48: band.put_on_charger})
    assert script.times("monitoring_lost") == []
    assert "The right wrist band is on its charger." in [fault.cause for fault in script.faults()]


def test_a_band_that_connects_in_a_seizure_sounds_it(tmp_path):
    seizure_g = samples_of(seizure_night(100, onset_s=35))[0]
    assert evening(tmp_path, VeritySense, seizure_g, {0: False, 45: True}).times("alarm_raised")


def test_a_band_that_came_late_and_is_lost_in_a_seizure_is_not_monitoring(tmp_path):
    seizure_g = samples_of(seizure_night(100, onset_s=45))[0]
    script = evening(tmp_path, VeritySense, seizure_g, {0: False, 40: True, 53: False})
    assert "may be a seizure" in script.updates[-1].status.not_monitoring.cause


@pytest.mark.parametrize(("loss", "fails"), [(0.03, False), (0.07, True)])
def test_check_fails_a_band_that_loses_over_5_percent(loss, fails):
    with Wearer(PineTime, loss=loss) as wearer:
        wearer.run(200)
    assert wearer.status.loss_percent < 10
    result, _, words = band_finding(wearer.status._asdict(), "")
    assert (result is CheckResult.FAILED, "over 5 %" in words) == (fails, fails)
