"""What must be heard in every scene, and what must not. Each promise yields its breaches.

The judge knows the true story. Of the device, it knows only the sound, the light, the page's
answers and the contacts' messages.
"""

from tests.home.senses import ALARMS, WARNINGS

# From a seizure's onset to its alarm, with a band's delay. Soon after another, it waits longer.
FOUND_WITHIN_S, FOUND_AGAIN_WITHIN_S = 30, 55
# An answer quietens a sound for two minutes.
ANSWER_LASTS_S = 140
CONNECTED_WITHIN_S = 10
DEAF_SOUNDS_WITHIN_S = 60


def each_seizure_is_heard(story):
    for seizure in story.scene.seizures:
        onset_s = seizure.onset_s
        follows = story.seizures_in(onset_s - 180, onset_s - 1)
        need_s = FOUND_AGAIN_WITHIN_S if follows else FOUND_WITHIN_S
        was_quietened = story.episode_of(seizure) != seizure or _was_paused(story, onset_s)
        for at_s in range(onset_s + need_s, seizure.end_s + 1):
            since_s = max(at_s - ANSWER_LASTS_S, -1 if was_quietened else onset_s)
            if _is_owed(story, seizure, at_s - need_s, at_s) and not story.heard(since_s, at_s):
                yield at_s, f"the seizure from {onset_s} s has gone on in silence"
                break


def a_limb_lost_as_it_seizes_is_heard(story):
    for seizure in story.scene.seizures:
        onset_s, due_s = seizure.onset_s, seizure.onset_s + 75
        was_felt = any(story.linked([limb], onset_s - 20, onset_s + 10) for limb in seizure.limbs)
        is_new = story.episode_of(seizure) == seizure and not _was_paused(story, onset_s)
        could_sound = story.can_hear(onset_s, due_s) and story.on_watch(onset_s, due_s)
        if was_felt and is_new and could_sound and not story.heard(onset_s, due_s):
            yield due_s, f"the seizure from {onset_s} s began on a watched limb, and never sounded"


def losing_every_limb_is_heard(story):
    for at_s in story.seconds:
        start_s = at_s - DEAF_SOUNDS_WITHIN_S
        is_deaf = story.unlinked(story.scene.sensors, start_s, at_s)
        if is_deaf and story.can_hear(start_s, at_s) and story.on_watch(start_s, at_s):
            quiet_s = ANSWER_LASTS_S if story.answered(at_s - ANSWER_LASTS_S, at_s) else 10
            if not story.heard(at_s - quiet_s, at_s):
                yield at_s, "no limb has been heard for a minute, and nothing sounds"


def the_five_minute_alarm_is_on_time(story):
    for seizure in story.scene.seizures:
        if not (alarm_s := story.first_alarm_s(seizure)):
            continue
        due_s = round(alarm_s) + 305
        # A device that is off, mute or without the time gets a moment once that is over.
        fit = lambda truth: truth.can_sound and truth.clock_right  # noqa: E731
        due_s = next((t for t in story.seconds[due_s:] if story.throughout(t - 25, t, fit)), None)
        is_due = due_s and (due_s < seizure.end_s or _was_never_seen_to_stop(story, seizure, due_s))
        if is_due and not story.heard(seizure.onset_s, due_s, ["prolonged"]):
            yield due_s, f"no five-minute alarm for the seizure from {seizure.onset_s} s"
    for at_s in story.heard(0, len(story.seconds), ["prolonged"])[:1]:
        if not story.seizures_in(0, at_s - 295):
            yield at_s, "the five-minute alarm came early"


def doubt_is_heard_and_sent(story):
    doubts = lambda page: page["condition"] == "cannot_tell"  # noqa: E731
    for at_s in story.seconds[16:]:
        if story.shown_throughout(at_s - 16, at_s, doubts):
            quiet_s = ANSWER_LASTS_S if story.answered(at_s - ANSWER_LASTS_S, at_s) else 16
            if story.can_hear(at_s - quiet_s, at_s) and not story.heard(at_s - quiet_s, at_s):
                yield at_s, "the page cannot tell whether it has stopped, but nothing sounds"
            told = any("cannot tell" in each.body for each in story.received(0, at_s))
            if story.throughout(0, at_s, lambda truth: truth.router_works) and not told:
                yield at_s, "no contact was told that Nightbell cannot tell"


def an_unanswered_alarm_goes_on(story):
    is_unanswered = False
    for at_s in story.seconds:
        # A contact's answer takes up to 10 s to be fetched, and longer if the router was down.
        wait_s = 14 if story.can_notify(at_s - 14, at_s) else 140
        is_unanswered |= bool(story.heard(at_s - 1, at_s, ALARMS))
        is_unanswered &= not story.answered(at_s - wait_s, at_s)
        is_silent = not story.heard(at_s - 6, at_s, ALARMS)
        if is_unanswered and is_silent and story.can_hear(at_s - 12, at_s):
            yield at_s, "an alarm that nobody answered has fallen silent"


def an_answer_is_obeyed(story):
    """But for a contact's, which is slow, and one that a new sounding may have overtaken."""
    for at_s in story.record.answers_s if story.scene.answers_with != "contact" else ():
        is_over = not story.seizures_in(at_s - 60, at_s + 10)
        was_known = story.shown_throughout(at_s - 8, at_s + 8, lambda page: not _doubt(page))
        if is_over and was_known and story.heard(at_s + 3, at_s + 8, ALARMS):
            yield at_s, "the alarm went on after it was answered"


def contacts_are_rung(story):
    for seizure in story.scene.seizures:
        alarm_s = story.first_alarm_s(seizure)
        if alarm_s and story.can_notify(alarm_s - 5, alarm_s + 5):
            rung = [each for each in story.received(seizure.onset_s, alarm_s + 5) if each.rings]
            if not any(each.to == "mum" for each in rung):
                yield alarm_s, "the first contact was not rung for the alarm"
    is_mute = lambda truth: truth.powered and not truth.can_sound  # noqa: E731
    for at_s in story.seconds:
        start_s = at_s - 58
        if story.throughout(start_s, at_s, is_mute) and story.can_notify(start_s, at_s):
            excused = story.answered(0, at_s) or not story.on_watch(start_s, at_s)
            if not (excused or any(each.rings for each in story.received(0, at_s))):
                yield at_s, "nothing can sound at the bedside, and no contact was rung"


def standby_ends(story):
    for at_s, page in story.looks:
        wrong_clock = not story.throughout(at_s - 3, at_s, lambda truth: truth.clock_right)
        by_the_clock = any(each.name == "off until bedtime" for each in story.scene.mishaps)
        asked = any(start_s <= at_s <= end_s + 3 for start_s, end_s in story.record.standby)
        if page["standby"] and not (asked or (wrong_clock and by_the_clock)):
            yield at_s, "it is in standby, though nobody has asked for that now"


def nothing_sounds_without_cause(story):
    end_s = len(story.seconds)
    for at_s in story.heard(0, end_s, [*ALARMS, "cannot tell"])[:1]:
        if not story.seizures_in(0, at_s):
            yield at_s, "an alarm sounded with no seizure"
    if story.scene.is_ordinary:
        for at_s in story.heard(0, end_s, WARNINGS)[:1]:
            yield at_s, "an ordinary night was not silent"
        for message in story.received(0, end_s):
            if message.rings or not story.scene.loss:
                yield message.at_s, f"an ordinary night sent {message.title!r}: {message.body}"


def _is_owed(story, seizure, start_s, end_s):
    """Not in standby, with no way to sound, or on limbs that the page shows as lost."""
    if not (story.can_hear(start_s - CONNECTED_WITHIN_S, end_s) and story.on_watch(start_s, end_s)):
        return False
    return any(
        story.shown_throughout(start_s, end_s, lambda page, limb=limb: not _is_lost(page, limb))
        for limb in seizure.limbs
    )


def _is_lost(page, limb):
    return any(each["name"] == limb and each["health"] == "fault" for each in page["limbs"])


def _doubt(page):
    return page["alarm"] and page["alarm"]["doubt"]


def _was_paused(story, at_s):
    start_s = at_s - ANSWER_LASTS_S
    return story.answered(start_s, at_s) and story.heard(start_s, at_s, WARNINGS)


def _was_never_seen_to_stop(story, seizure, at_s):
    was_lost = any(
        story.unlinked([limb], seizure.end_s - 5, at_s)
        and story.linked([limb], seizure.onset_s, seizure.onset_s + 20)
        for limb in seizure.limbs
    )
    return was_lost and not story.said_stopped(seizure.onset_s, at_s)


PROMISES = (
    each_seizure_is_heard,
    a_limb_lost_as_it_seizes_is_heard,
    losing_every_limb_is_heard,
    the_five_minute_alarm_is_on_time,
    doubt_is_heard_and_sent,
    an_unanswered_alarm_goes_on,
    an_answer_is_obeyed,
    contacts_are_rung,
    standby_ends,
    nothing_sounds_without_cause,
)
