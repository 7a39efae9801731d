"""Nothing untrue is said: by the page, the light, the messages or the diary.

Each check yields its breaches. A claim gets a few seconds to catch up with the truth.
"""

from itertools import pairwise

from tests.home.senses import ALARMS

# A band's delay, and the few seconds by which a gap is told from a lost frame.
LOSS_KNOWN_AFTER_S = 13
MUTE_KNOWN_AFTER_S = 8
DOUBT_KNOWN_AFTER_S = 20
# Ordinary movement after a seizure counts as its end only after 30 s.
END_KNOWN_AFTER_S = 50
STEADY_LIGHT_S = 6
MARGIN_S = 12


def watching_is_true(story):
    for at_s, page in story.looks:
        says = page["watching"] or page["condition"] in ("watching", "degraded")
        if says and (why := _why_not_watching(story, at_s)):
            yield at_s, f"the page says {page['headline']!r} and watching, but {why}"
        all_lost = all(limb["health"] == "fault" for limb in page["limbs"])
        if says and all_lost and story.unlinked(story.scene.sensors, at_s - 9, at_s):
            yield at_s, "the page is still watching, and shows every limb as lost"
    for at_s, steady_s in enumerate(story.record.steady_light_s):
        if steady_s >= STEADY_LIGHT_S and (why := _why_not_watching(story, at_s - 2)):
            yield at_s, f"the light is steady, but {why}"
    for message in story.record.received:
        if "still watching" in message.body and (why := _why_not_watching(story, message.at_s)):
            yield message.at_s, f"{message.to} was told that it is still watching, but {why}"


def limbs_are_true(story):
    for at_s, page in story.looks:
        for limb in page["limbs"]:
            is_gone = story.unlinked([limb["name"]], at_s - LOSS_KNOWN_AFTER_S - 2, at_s)
            if is_gone and limb["health"] in ("still", "moving") and not page["standby"]:
                yield at_s, f"the page shows the lost {limb['name']} as {limb['health']}"


def stopped_is_true(story):
    onsets_s = _onsets_s(story)
    for at_s, page in story.looks:
        for alarm in filter(None, (page["alarm"], page["last_alarm"])):
            onset_s = onsets_s[alarm["id"]]
            has_stopped = alarm["lasted_s"] is not None
            if has_stopped and _goes_on(story, at_s, onset_s + alarm["lasted_s"]):
                yield at_s, f"the page says that it lasted {alarm['lasted_s']} s, but it goes on"
            if has_stopped and (why := _wrong_length(story, onset_s, alarm)):
                yield at_s, f"the page {why}"
    for message in story.record.received:
        ends = "no longer seen" in message.title or "that it has stopped" in message.title
        is_prompt = story.can_notify(message.at_s - 60, message.at_s)
        alarms_s = story.heard(message.at_s - 300, message.at_s, ALARMS)
        for seizure in story.seizures_in(message.at_s, message.at_s) if ends and is_prompt else ():
            is_its_alarm = story.first_alarm_s(seizure) in alarms_s
            if is_its_alarm:
                yield message.at_s, f"{message.to} was told {message.title!r}, but it goes on"


def going_on_is_true(story):
    for at_s, page in story.looks:
        alarm = page["alarm"]
        if not alarm or alarm["lasted_s"] is not None:
            continue
        advice, recent = alarm["advice"], story.seizures_in(at_s - END_KNOWN_AFTER_S, at_s)
        if alarm["doubt"]:
            if not advice.startswith("If it is still going"):
                yield at_s, f"it cannot tell, and advises {advice!r}"
            if story.linked(story.scene.sensors, at_s - 60, at_s) and not story.scene.loss:
                yield at_s, "it cannot tell, though every limb has been heard for a minute"
        elif not recent:
            yield at_s, "the page shows a seizure that ended long ago as going on"
        elif all(story.unlinked(s.limbs, at_s - DOUBT_KNOWN_AFTER_S, at_s) for s in recent):
            yield at_s, "the page shows a seizure as going on, though its limbs cannot be heard"


def the_timer_is_true(story):
    for seizure in story.scene.seizures:
        alarm_s, onset_s = story.first_alarm_s(seizure), seizure.onset_s
        is_first = seizure == story.scene.seizures[0]
        if not (alarm_s and is_first and story.linked(seizure.limbs, onset_s - 10, alarm_s)):
            continue
        for at_s, page in story.looks:
            knows_time = story.throughout(at_s - 6, at_s, lambda t: t.clock_right and t.powered)
            if alarm_s + 2 < at_s < seizure.end_s and knows_time:
                shown_s = page["alarm"] and page["alarm"]["since_onset_s"]
                if not shown_s or abs(shown_s - (at_s - onset_s)) > MARGIN_S:
                    yield at_s, f"the timer shows {shown_s} s, {at_s - onset_s} s into the seizure"


def each_episode_is_in_the_diary_once(story):
    end_s, onsets_s = len(story.seconds), _onsets_s(story)
    if len(story.record.diary) != len(onsets_s):
        yield (
            end_s,
            f"{len(onsets_s)} alarms were shown, and the diary has {len(story.record.diary)}",
        )
    begun = [story.seizures_in(at_s - 40, at_s + MARGIN_S)[-1:] for at_s in onsets_s.values()]
    for first, second in pairwise(begun):
        if first and second and _is_one_episode(story, first[0], second[0]):
            yield end_s, f"the episode from {first[0].onset_s} s is in the diary twice"
    if len(story.record.diary) == len(onsets_s) == 1:
        (row,), (onset_s,) = story.record.diary, onsets_s.values()
        entry = {"lasted_s": float(row["duration_s"]), "length": row["length"]}
        if why := _wrong_length(story, onset_s, entry):
            yield end_s, f"the diary {why}"
        if row["prolonged"] == "yes" and not story.seizures_in(onset_s + 290, end_s):
            yield end_s, "the diary calls a seizure prolonged that was not"


def _onsets_s(story):
    """Of each alarm, as the page first gave it, since a power cut hides some of the time."""
    onsets_s = {}
    for at_s, page in story.looks:
        for alarm in filter(None, (page["alarm"], page["last_alarm"])):
            onsets_s.setdefault(alarm["id"], at_s - alarm["since_onset_s"])
    return onsets_s


def _why_not_watching(story, at_s):
    if story.unlinked(story.scene.sensors, at_s - LOSS_KNOWN_AFTER_S, at_s):
        return "no limb can be heard"
    is_mute = lambda truth: truth.powered and not truth.can_sound  # noqa: E731
    return "nothing can sound" if story.throughout(at_s - MUTE_KNOWN_AFTER_S, at_s, is_mute) else ""


def _goes_on(story, at_s, last_seen_s):
    """On a limb that the device had felt in it."""
    return any(
        seizure.onset_s <= last_seen_s
        and any(story.linked([limb], last_seen_s - 12, last_seen_s - 4) for limb in seizure.limbs)
        for seizure in story.seizures_in(at_s, at_s)
    )


def _wrong_length(story, onset_s, alarm):
    """A measured end is the true one. One that is only "at least" is no later."""
    end_s = onset_s + alarm["lasted_s"]
    ends_s = [seizure.end_s for seizure in story.seizures_in(0, end_s)]
    if not ends_s or end_s > ends_s[-1] + MARGIN_S:
        return f"gives a length of {alarm['lasted_s']} s, which is too long"
    if alarm["length"] == "measured" and end_s < ends_s[-1] - MARGIN_S - 3:
        return f"gives {alarm['lasted_s']} s as measured, but it went on until {ends_s[-1]} s"
    return ""


def _is_one_episode(story, first, second):
    """A device that has missed part of the second may rightly have seen a longer pause."""
    if first == second:
        return True
    was_heard = story.linked(second.limbs, first.end_s, second.onset_s + 55)
    is_joined = story.episode_of(second) == story.episode_of(first)
    return is_joined and was_heard and not story.said_stopped(first.onset_s, second.onset_s)


CLAIMS = (
    watching_is_true,
    limbs_are_true,
    stopped_is_true,
    going_on_is_true,
    the_timer_is_true,
    each_episode_is_in_the_diary_once,
)
