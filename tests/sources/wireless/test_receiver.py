"""What the bedside makes of a bad network and of nodes' clocks, in injected time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from nightbell.config import NodeEntry
from nightbell.core import Batch, Fault, Sensor, to_stored_steps
from nightbell.detectors.papers import StationSettings, ewma_bundle
from nightbell.signals import RingBuffer
from nightbell.signals.papers import ForecastSettings
from nightbell.simulation import PlannedMovement, render_night
from nightbell.sources.wireless import NodeEncoder
from nightbell.sources.wireless._messages import decode, encode
from nightbell.sources.wireless._source import WAIT_S
from tests.sources.wireless.air import SLACK, Arrival, Bedside, delayed, sent
from tests.support.nights import alarm_times, events_of, recording_of, samples_of, seizure_night

STILL_G = to_stored_steps(samples_of(render_night([], 60, seed=0)))
WRIST_G = STILL_G[:1]
SEIZURE_G = samples_of(seizure_night(60, onset_s=5, kind="sz_foc_ua_m_hyperkinetic"))
EWMA = ewma_bundle(ForecastSettings(), StationSettings(), {})
MODES = pytest.mark.parametrize("mode", ["samples", "notifications"])


def changed(arrivals, change):
    messages = [decode(arrival.payload) for arrival in arrivals]
    return [
        arrival._replace(payload=encode(replace(message, **change(message))))
        for arrival, message in zip(arrivals, messages, strict=True)
    ]


def clock_moved(arrivals, by_ms):
    return changed(arrivals, lambda message: {"time_ms": message.time_ms + by_ms})


def assert_intact(bedside, from_s, to_s):
    span = slice(from_s * 250, to_s * 250)
    np.testing.assert_array_equal(bedside.accel_g[..., SLACK:][..., span], WRIST_G[..., span])


@pytest.mark.parametrize("node_ms", [0, 1_700_000_000_003, 2**63])
def test_samples_come_through_whatever_the_nodes_clock_says(node_ms):
    bedside = Bedside(clock_moved(sent(WRIST_G), node_ms), 20)
    assert_intact(bedside, 0, 19)
    assert bedside.causes == []


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_jitter_doubles_and_reordering_change_nothing(seed):
    rng, arrivals = np.random.default_rng(seed), sent(WRIST_G[..., :5000])
    # Every fourth message finds the air clear, and shows the true lag.
    jitter_s = rng.uniform(0, 0.39, 40) * (np.arange(40) % 4 > 0)
    doubles = delayed(arrivals, rng.uniform(0, 8, 40))
    assert_intact(Bedside(delayed(arrivals, jitter_s) + doubles, 20), 0, 19)


def test_small_messages_that_overtake_each_other_are_put_in_order():
    sender = NodeEncoder("arm", [Sensor("left wrist")], "samples")
    batches = [Batch(("left wrist",), at, WRIST_G[..., at : at + 25]) for at in range(0, 2500, 25)]
    arrivals = [Arrival((b.start + 25) / 250, *sender.packets(b)[0]) for b in batches]
    assert_intact(Bedside(delayed(arrivals, [0, 0.35, 0.15, 0] * 25), 10), 0, 9)


def test_a_lost_message_is_a_gap_in_its_own_place():
    arrivals = sent(WRIST_G)
    bedside = Bedside(arrivals[:10] + arrivals[11:], 10)
    assert np.flatnonzero(np.isnan(bedside.accel_g[0, 0, SLACK:])).tolist() == [*range(1250, 1375)]
    assert_intact(bedside, 6, 9)


def test_a_backlog_after_a_stall_is_dropped_and_shifts_nothing():
    arrivals = [a._replace(at_s=16.0) if 10 < a.at_s < 16 else a for a in sent(WRIST_G)]
    bedside = Bedside(arrivals, 30)
    assert bedside.missing(10.5, 15) == 1
    assert_intact(bedside, 16, 29)


@pytest.mark.parametrize("pace", [0.99, 0.9999, 1.0001, 1.01])
def test_drift_is_followed_without_a_gap(pace):
    accel_g = np.tile(WRIST_G, 2)
    accel_g[0, 0, 110 * 250] = 5
    bedside = Bedside(sent(accel_g, pace=pace), 115)
    assert bedside.missing(1, 115) == 0
    assert np.nanargmax(bedside.accel_g[0, 0]) - SLACK == pytest.approx(110 * 250 * pace, abs=20)


@pytest.mark.parametrize("jump_ms", [-3_600_000, -2000, 2000, 86_400_000])
def test_a_clock_that_jumps_costs_two_seconds(jump_ms):
    arrivals = clock_moved(sent(WRIST_G), 10**9)
    bedside = Bedside(arrivals[:20] + clock_moved(arrivals[20:], jump_ms), 20)
    assert_intact(bedside, 12, 19)
    assert bedside.causes == []


@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize(
    "wild", [{"sequence": 2**32 - 1}, {"boot": 1}, {"queued": True, "boot": 1}]
)
def test_one_message_from_the_far_future_does_not_lock_the_node_out(wild, alone):
    arrivals = sent(WRIST_G)
    [stray] = changed([arrivals[20]], lambda _: wild | {"time_ms": 2**60})
    kept = arrivals[:14] + arrivals[22:] if alone else arrivals
    assert_intact(Bedside([*kept, stray], 20), 13 if alone else 0, 19)


@MODES
def test_a_silent_node_is_named_within_ten_seconds_and_its_restart_clears_that(mode, starter):
    arrivals = sent(WRIST_G[..., : 10 * 250], mode) + sent(WRIST_G, mode, from_s=30)
    events = Bedside(arrivals, 45, mode, bundle=starter).events
    raised, lost, restored, cleared = events
    assert (raised.kind, lost.kind) == ("fault_raised", "monitoring_lost")
    assert (restored.kind, cleared.kind) == ("monitoring_restored", "fault_cleared")
    assert raised.at_s + 1 <= 10 + 10
    assert restored.at_s <= 35
    for event in events:
        assert "The left wrist is not watched: the node 'arm' is silent." in event.fault.cause


@pytest.mark.parametrize("wired_batch", [5, 125])
def test_a_late_limb_holds_up_a_wired_one_for_less_than_a_second(wired_batch):
    arrivals = sent(WRIST_G)
    wireless = Bedside(arrivals[:10] + delayed(arrivals[10:12], 5), 10).batches
    wired = [
        Batch(("chest",), at, STILL_G[1:2, :, at : at + wired_batch])
        for at in range(0, 2500, wired_batch)
    ]
    written = [((b.start + 50) / 250 + WAIT_S, b) for b in wireless]
    written += [((b.start + wired_batch) / 250, b) for b in wired]
    ring, seconds_g = RingBuffer(["left wrist", "chest"], 30, live=True), []
    for at_s, batch in sorted(written, key=lambda pair: pair[0]):
        ring.write(batch)
        if taken := ring.take(1, timeout_s=0):
            seconds_g.append(taken.accel_g)
            assert at_s < len(seconds_g) + 1
    wrist_g, chest_g = np.concatenate(seconds_g, axis=-1)
    np.testing.assert_array_equal(chest_g, STILL_G[1, :, :2500])
    np.testing.assert_array_equal(wrist_g[:, SLACK : SLACK + 1250], WRIST_G[0, :, :1250])


def test_a_link_that_comes_and_goes_is_one_fault(starter):
    arrivals = [arrival for arrival in sent(WRIST_G) if arrival.at_s % 3 < 1.4]
    [event] = Bedside(arrivals, 60, bundle=starter).events
    assert "too little comes in time from the node 'arm'" in event.fault.cause


@MODES
@pytest.mark.parametrize("now_sends", ["nothing", "stillness", "stillness after a restart"])
def test_an_echo_of_an_old_seizure_raises_no_alarm(mode, now_sends, starter):
    accel_g = np.concatenate([SEIZURE_G[:1, :, : 25 * 250], WRIST_G, WRIST_G], axis=-1)
    arrivals = sent(accel_g, mode)
    seizure = [arrival for arrival in arrivals if arrival.at_s < 25]
    before = [arrival for arrival in arrivals if arrival.at_s < 60]
    live = {
        "nothing": before,
        "stillness": arrivals,
        "stillness after a restart": before + sent(WRIST_G, mode, from_s=62),
    }[now_sends]
    [alarm_s] = alarm_times(Bedside(live + delayed(seizure, 70), 100, mode, bundle=starter).events)
    assert alarm_s < 25


@MODES
def test_heavy_loss_and_delay_make_no_seizure_of_ordinary_movement(mode, starter):
    night = render_night(
        [PlannedMovement("shift", at_s, 3, 1.5) for at_s in range(5, 55, 10)], 60, seed=2
    )
    rng, arrivals = np.random.default_rng(0), sent(samples_of(night), mode)
    mangled = delayed(arrivals * 2, rng.exponential(0.5, 2 * len(arrivals)))
    kept = [arrival for arrival in mangled if rng.random() > 0.3]
    bedside = Bedside(kept, 60, mode, limbs=4, bundle=starter)
    assert alarm_times(bedside.events) == []
    assert bedside.verdicts.count(None) < 10


def test_a_node_cannot_speak_for_anothers_limb_nor_a_stranger_for_any(starter, caplog):
    nodes = [NodeEntry(name="arm", limbs=["left wrist"]), NodeEntry(name="leg", limbs=["chest"])]
    others = sent(SEIZURE_G[:1], node="leg") + sent(SEIZURE_G[:1], node="stranger")
    bedside = Bedside(sent(WRIST_G) + others, 30, nodes=nodes, bundle=starter)
    assert alarm_times(bedside.events) == []
    assert bedside.causes == [
        "The chest is not watched: the node 'leg' sends the limb 'left-wrist', "
        "which is not one of its own."
    ]
    assert len(caplog.records) == 2
    assert "'stranger' is ignored" in caplog.text


def test_a_node_that_is_set_up_wrongly_is_told_from_a_silent_one():
    [cause] = Bedside(sent(WRIST_G), 10, limbs=2).causes
    assert cause == "The right wrist is not watched: the node 'arm' sends only its other limbs."
    [cause] = Bedside(sent(WRIST_G, "notifications"), 10).causes
    assert "sends in another mode than 'samples'" in cause


@MODES
def test_a_nodes_own_fault_reaches_the_bedside_in_its_words(mode):
    sender = NodeEncoder("arm", [Sensor("left wrist")], mode)
    fault = Fault.of_sensor("left wrist", "The chip is gone.", "Plug it in.")
    nothing_g = np.full((1, 3, 125), np.nan, np.float32)
    arrivals = [
        Arrival((start + 125) / 250, *packet)
        for start in range(0, 2500, 125)
        for packet in sender.packets(Batch(("left wrist",), start, nothing_g, (fault,)))
    ]
    bedside = Bedside(arrivals, 10, mode)
    assert bedside.causes == ["The node 'arm' reports: The chip is gone."]
    assert bedside.batches[-1].faults[0].remedy == "Plug it in."


@pytest.mark.parametrize("limbs", [1, 4])
@pytest.mark.parametrize("from_s", [0, 0.175, 0.3])
def test_notifications_alarm_once_and_where_the_ewma_method_does(limbs, from_s, starter):
    [expected_s] = alarm_times(events_of(recording_of(SEIZURE_G[:limbs]), EWMA))
    arrivals = sent(SEIZURE_G[:limbs], "notifications", from_s)
    bedside = Bedside(arrivals + delayed(arrivals, 0.1), 60, "notifications", limbs, bundle=starter)
    assert alarm_times(bedside.events) == [pytest.approx(expected_s, abs=1)]
    assert bedside.causes == []


def test_a_still_limb_sends_a_heartbeat_every_two_seconds_and_nothing_else():
    messages = [decode(arrival.payload) for arrival in sent(WRIST_G, "notifications")]
    assert [(m.kind.name, m.time_ms) for m in messages] == [
        ("HEARTBEAT", at_ms) for at_ms in range(0, 60_000, 2000)
    ]


def test_recordings_sent_fast_are_played_whole_and_in_turn():
    first = sent(WRIST_G[..., :2500], pace=0.01, queued=True)
    second = sent(WRIST_G[..., 2500:5000], from_s=0.5, pace=0.01, queued=True)
    accel_g = Bedside(first + second, 25).accel_g
    np.testing.assert_array_equal(accel_g[..., 250:2750], WRIST_G[..., :2500])
    np.testing.assert_array_equal(accel_g[..., 3000:5500], WRIST_G[..., 2500:5000])


@pytest.mark.parametrize("from_s", [3.0, 3.25, 3.5, 3.75, 3.85])
def test_a_recording_in_real_time_keeps_its_seconds_and_is_judged_within_two(from_s):
    accel_g = Bedside(sent(WRIST_G[..., :2500], from_s=from_s, queued=True), 16).accel_g
    present = np.flatnonzero(~np.isnan(accel_g[0, 0]))
    assert (present[0] % 250, present[-1] - present[0]) == (0, 2499)
    assert present[0] / 250 + WAIT_S - from_s < 2


def test_a_recording_sent_slowly_loses_no_sample():
    accel_g = Bedside(sent(WRIST_G[..., :2500], pace=2, queued=True), 25).accel_g
    np.testing.assert_array_equal(accel_g[..., ~np.isnan(accel_g[0, 0])], WRIST_G[..., :2500])


def test_a_recording_is_held_for_twenty_minutes_at_most(caplog):
    first, second = sent(WRIST_G[..., :250], pace=0, queued=True)
    Bedside([first, *clock_moved([second], 19 * 60_000)], 1)
    assert not caplog.text
    Bedside([first, *clock_moved([second], 20 * 60_000)], 1)
    assert "more than 20 minutes ahead" in caplog.text


@MODES
def test_the_wearer_comes_before_a_waiting_recording(mode, starter):
    arrivals = sent(SEIZURE_G[:1], mode, pace=0, queued=True) + sent(WRIST_G, mode, from_s=2)
    assert Bedside(arrivals, 40, mode, bundle=starter).events == []
