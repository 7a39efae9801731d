"""Order, retries and limits, with no thread or socket."""

from collections import Counter

from hypothesis import given, strategies as st

from nightbell.outputs.notify._channel import DeliveryError
from nightbell.outputs.notify._message import Call, Message, MessageKind
from nightbell.outputs.notify._rate_limit import RateLimit
from nightbell.outputs.notify._send_queue import MAX_QUEUED, Lane, Reader, SendQueue
from tests.outputs.notify.alarm_driver import WORDS


def message(news, **more):
    return Message(MessageKind(news), "title", "body", WORDS.wall_time(0), **more)


def new_queue(per_day=None, burst=None):
    queue = SendQueue(RateLimit(per_day, burst, 0), Reader.PROGRAM, lambda draft: draft, None)
    queue.set_call(Call("call", "a-1"))
    return queue


def drain(queue, now_s):
    sent = []
    while taken := queue.take(Lane.RINGING, now_s) or queue.take(Lane.NOTICES, now_s):
        queue.delivered(taken)
        sent.append(taken.message)
    return sent


def tries(queue, error, lane, seconds):
    times = []
    for now_s in range(seconds):
        if taken := queue.take(lane, now_s):
            queue.failed(taken, error, now_s)
            times.append(now_s)
    return times


def test_what_rings_goes_first_and_notices_keep_their_order():
    queue = new_queue()
    for news in ("fault", "ended", "not_monitoring"):
        queue.add(message(news), 0)
    queue.add(message("alarm", call_id="call"), 0)
    assert [m.news for m in drain(queue, 0)] == ["alarm", "fault", "ended", "not_monitoring"]


def test_an_outcome_waits_for_its_alarm_in_flight():
    queue = new_queue()
    queue.add(message("alarm", call_id="call"), 0)
    item = queue.take(Lane.RINGING, 0)
    queue.set_call(None)
    queue.add(message("acknowledged"), 0)
    assert queue.take(Lane.NOTICES, 0) is None
    queue.delivered(item)
    assert queue.take(Lane.NOTICES, 0)


def test_only_what_waited_over_a_minute_is_late():
    queue = new_queue()
    queue.add(message("fault"), 0)
    queue.add(message("fault"), 1)
    late, timely = drain(queue, 61)
    assert late.marked_title == "LATE: title"
    assert late.marked_body == "Delayed: this was written on 01 Mar at 02:00. body"
    assert timely.marked_title == "title"


def test_an_alarm_is_retried_often_and_a_notice_ever_more_rarely():
    alarm, notice = new_queue(), new_queue()
    alarm.add(message("alarm", call_id="call"), 0)
    notice.add(message("fault"), 0)
    assert tries(alarm, DeliveryError("", ""), Lane.RINGING, 50) == [0, 5, 15, 30, 45]
    assert tries(notice, DeliveryError("", ""), Lane.NOTICES, 400) == [
        0,
        5,
        15,
        35,
        75,
        155,
        275,
        395,
    ]


def test_retry_after_is_obeyed_but_holds_an_alarm_for_a_minute_at_most():
    queue, throttled = new_queue(), DeliveryError("", "", retry_after_s=200)
    queue.add(message("fault"), 0)
    assert tries(queue, throttled, Lane.NOTICES, 300) == [0, 200]
    queue.add(message("alarm", call_id="call"), 0)
    assert tries(queue, throttled, Lane.RINGING, 100) == [0, 60]


def test_a_refused_notice_is_given_up_but_a_ringing_alarm_never():
    queue, refused = new_queue(), DeliveryError("", "", refused=True)
    queue.add(message("fault"), 0)
    assert tries(queue, refused, Lane.NOTICES, 1000) == [0, 60, 120]
    queue.add(message("alarm", call_id="call"), 0)
    assert len(tries(queue, refused, Lane.RINGING, 600)) == 10


def test_news_of_one_limb_neither_hides_nor_is_belied_by_a_message_about_several():
    queue = new_queue()
    queue.add(message("fault", fault_keys=("a", "b")), 0)
    queue.add(message("fault_cleared", fault_keys=("a",)), 0)
    assert [m.fault_keys for m in drain(queue, 0)] == [("a", "b"), ("a",)]
    queue.add(message("fault_cleared", fault_keys=("a", "b")), 0)
    queue.add(message("fault", fault_keys=("a",)), 0)
    assert [m.news for m in drain(queue, 0)] == ["fault"]


def test_a_full_queue_drops_notices_before_alarms():
    queue = new_queue()
    queue.add(message("alarm", call_id="old"), 0)
    for number in range(3 * MAX_QUEUED):
        queue.add(message("fault", fault_keys=(str(number),)), 0)
    first, *rest = drain(queue, 0)
    assert first.news == "alarm"
    assert [int(*m.fault_keys) for m in rest] == list(range(2 * MAX_QUEUED + 1, 3 * MAX_QUEUED))


def test_a_day_of_everything_at_once_leaves_room_for_first_alarms():
    queue, sent = new_queue(250, 60), Counter()
    for now_s in range(0, 86_400, 300):
        for news in ("fault", "fault_cleared", "not_monitoring", "monitoring", "ended"):
            queue.add(message(news, fault_keys=(news,)), now_s)
        queue.add(message("repeat", call_id="call", repeat=11), now_s)
        sent.update(m.news for m in drain(queue, now_s))
    assert sent.total() == 235
    assert sent["not_monitoring"] > sent["repeat"] > sent["fault"]
    queue.set_call(Call("new", "a-2"))
    queue.add(message("alarm", call_id="new"), now_s)
    assert [m.news for m in drain(queue, now_s)] == ["alarm"]


def test_a_notice_that_may_have_arrived_is_charged_and_one_that_did_not_is_free():
    counts = []
    for maybe_sent in (True, False):
        queue = new_queue(250)
        queue.add(message("fault"), 0)
        counts.append(
            len(tries(queue, DeliveryError("", "", maybe_sent=maybe_sent), Lane.NOTICES, 3600))
        )
    assert counts == [15, 34]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 80)), max_size=8))
def test_notices_always_leave_a_quarter_of_the_burst(bursts):
    queue, room, now_s = new_queue(burst=60), 60, 0
    for pause_s, count in bursts:
        now_s += pause_s
        for _ in range(count):
            queue.add(message("fault"), now_s)
        room = min(room + pause_s / 5, 60) - len(drain(queue, now_s))
        assert room > 14.99


def test_the_quota_comes_back_after_a_day_and_not_with_a_restart():
    notice, limit = message("ended"), RateLimit(100, None, 0)
    limit.count_message(notice, 94)
    limit.advance(10 * 3600)
    restarted = RateLimit(100, None, 0)
    restarted.restore(limit.spent)
    restarted.advance(14 * 3600)
    assert not restarted.allows(notice)
    restarted.advance(15 * 3600)
    assert restarted.allows(notice)


def test_what_the_first_release_had_spent_still_counts():
    limit = RateLimit(100, None, 0)
    limit.restore({"repeats": 14.0, "outcomes": 11.6, "monitoring": 8.0, "faults": 6.0})
    assert limit.spent == {"faults": 6.0, "0": 34}
