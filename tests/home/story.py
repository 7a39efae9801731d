"""Questions about a scene that was played: what was true, and what was heard and seen, when."""

from bisect import bisect_left, bisect_right

from tests.home.senses import ALARMS, WARNINGS

PAUSE_S = 90


class Story:
    def __init__(self, scene, record):
        self.scene, self.record = scene, record
        self.seconds = range(len(record.truth))
        self._heard_s = {}
        for at_s, sound in sorted(record.heard):
            self._heard_s.setdefault(sound, []).append(at_s)

    @property
    def looks(self):
        """Each time that a phone asked the device, with the answer."""
        pages = {page["seen_s"]: page for page in self.record.pages if page}
        return pages.items()

    def throughout(self, start_s, end_s, holds):
        """Of the truth in each second. It is false of seconds outside the scene."""
        inside = start_s >= 0 and end_s <= len(self.seconds)
        return inside and all(map(holds, self.record.truth[int(start_s) : int(end_s)]))

    def shown_throughout(self, start_s, end_s, holds):
        return all(page and holds(page) for page in self.record.pages[max(start_s, 0) : end_s])

    def heard(self, start_s, end_s, sounds=(*ALARMS, *WARNINGS)):
        """When each of these sounded in that time, in order."""
        lists = [self._heard_s.get(sound, []) for sound in sounds]
        spans = [own[bisect_left(own, start_s) : bisect_right(own, end_s)] for own in lists]
        return sorted(at_s for span in spans for at_s in span)

    def answered(self, start_s, end_s):
        acts_s = [*self.record.answers_s, *self.record.said_stopped_s]
        return any(start_s <= at_s <= end_s for at_s in acts_s)

    def said_stopped(self, start_s, end_s):
        return any(start_s <= at_s <= end_s for at_s in self.record.said_stopped_s)

    def received(self, start_s, end_s):
        return [each for each in self.record.received if start_s <= each.at_s <= end_s]

    def seizures_in(self, start_s, end_s):
        return [s for s in self.scene.seizures if s.onset_s <= end_s and start_s < s.end_s]

    def episode_of(self, seizure):
        """Its first seizure."""
        earlier = self.seizures_in(seizure.onset_s - PAUSE_S, seizure.onset_s - 1)
        return self.episode_of(earlier[-1]) if earlier else seizure

    def can_hear(self, start_s, end_s):
        return self.throughout(start_s, end_s, lambda truth: truth.can_sound)

    def can_notify(self, start_s, end_s):
        """A notifier that has failed waits up to two minutes before it tries again."""
        works = self.throughout(max(start_s - 125, 0), end_s, lambda truth: truth.router_works)
        return works and self.throughout(start_s, end_s, lambda truth: truth.powered)

    def linked(self, limbs, start_s, end_s):
        return self.throughout(start_s, end_s, lambda t: t.powered and t.linked >= set(limbs))

    def unlinked(self, limbs, start_s, end_s):
        return self.throughout(start_s, end_s, lambda truth: truth.linked.isdisjoint(limbs))

    def on_watch(self, start_s, end_s):
        return self.shown_throughout(start_s, end_s, lambda page: not page["standby"])

    def first_alarm_s(self, seizure):
        """When it was first heard as a new alarm, if that was soon after its onset."""
        was_silent = not self.heard(seizure.onset_s - 8, seizure.onset_s + 5, ALARMS)
        heard_s = self.heard(seizure.onset_s, seizure.onset_s + 45, ["seizure"])
        return heard_s[0] if heard_s and was_silent else None
