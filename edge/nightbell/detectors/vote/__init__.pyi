from ._majority import MajorityVote as MajorityVote, Voter as Voter, VotingVerdict as VotingVerdict
from ._voters import HeartRise as HeartRise, OtherMonitor as OtherMonitor
