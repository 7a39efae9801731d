"""Salem et al. propose a majority vote with other monitors, and give no rules. These are ours."""

from collections.abc import Sequence
from typing import Protocol

from nightbell.alarm import Verdict

# Movement that scores this much is on its way to an alarm, and a voter may spare it the rest.
SUSPECT_SCORE = 0.7
OUTVOTED_SCORE = 0.99


class VotingVerdict(Verdict):
    """The verdict of a detector that counts as one vote among others, and so can be outvoted."""

    __slots__ = ()


class Voter(Protocol):
    sign: str
    """What it has seen when it says yes, such as "the heart rate has risen"."""

    def opinion(self, second: int) -> bool | None:
        """Whether there is a seizure in this second of the grid. None abstains."""
        ...


class MajorityVote:
    def __init__(self, voters: Sequence[Voter]) -> None:
        self._voters = voters

    def __call__(self, verdicts: Sequence[Verdict | None], start_s: int) -> list[Verdict | None]:
        """One detector's verdicts, as the vote leaves them. No vote makes up for lost samples."""
        return [
            verdict and self._decide(verdict, second)
            for second, verdict in enumerate(verdicts, start_s)
        ]

    def _decide(self, verdict: Verdict, second: int) -> Verdict:
        is_a_vote = isinstance(verdict, VotingVerdict)
        if not is_a_vote and not SUSPECT_SCORE <= verdict.score < 1:
            return verdict
        opinions = [(voter.sign, voter.opinion(second)) for voter in self._voters]
        signs = [sign for sign, opinion in opinions if opinion]
        moves = verdict.seizure or not is_a_vote
        votes = [moves, *(opinion for _, opinion in opinions if opinion is not None)]
        margin = votes.count(True) - votes.count(False)
        # A tie leaves the matter to the movement, which is the only sign that has been tested.
        if margin < 0 and verdict.seizure:
            return Verdict(OUTVOTED_SCORE, verdict.sensor)
        if margin <= 0 or not signs or verdict.seizure:
            return verdict
        signs = [f"the {verdict.sensor} moves suspiciously"] * moves + signs
        reason = f"By a majority vote: {', and '.join(signs)}."
        return Verdict(1.0, verdict.sensor, reason, verdict.lasted_s)
