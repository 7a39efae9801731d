from ._majority import MajorityVote, Voter, VotingVerdict
from ._voters import HeartRise, OtherMonitor

__all__ = ["HeartRise", "MajorityVote", "OtherMonitor", "Voter", "VotingVerdict"]
