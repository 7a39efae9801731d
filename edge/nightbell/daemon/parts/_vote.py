"""The voters of a configuration, and their faults."""

from typing import NamedTuple

from nightbell.config import VoteConfig
from nightbell.core import Clock, Fault
from nightbell.detectors.vote import HeartRise, OtherMonitor, Voter
from nightbell.pipeline import Controls, FaultReporter, Part, Update
from nightbell.sources.bluetooth import BandSource
from nightbell.sources.wireless import Connection

# A broker that is restarted is back well within this.
BROKER_FAULT_AFTER_S = 30
NO_BAND = Fault(
    "vote:heart",
    "Heart rate cannot vote, since no band is set up.",
    "Add a band, or remove vote.heart_rate.",
)


class Voters(NamedTuple):
    heart: HeartRise | None
    other_monitor: OtherMonitor | None

    @property
    def all(self) -> list[Voter]:
        return [voter for voter in self if voter]


def voters_of(config: VoteConfig, bands: BandSource | None) -> Voters:
    heart = HeartRise(bands.heart_bpm if bands else lambda _: None, config.rise_bpm)
    other_monitor = OtherMonitor(config.monitor) if config.monitor else None
    return Voters(heart if config.heart_rate else None, other_monitor)


class Vote(Part):
    """It listens for the other monitor, and tells of a voter that cannot vote."""

    name = "vote"

    def __init__(
        self,
        config: VoteConfig,
        voters: Voters,
        bands: BandSource | None,
        controls: Controls,
        clock: Clock,
    ) -> None:
        self._config = config
        self._voters = voters
        self._bands = bands
        self._reporter = FaultReporter(controls)
        self._clock = clock
        self._connection: Connection | None = None
        self._connected_s = 0.0

    def start(self) -> None:
        if (config := self._config.monitor) and (voter := self._voters.other_monitor):
            self._connection = Connection(
                config.broker,
                config.username,
                config.read_password(),
                lambda _, payload: voter.hear(payload, self._clock.now_s()),
                config.topic,
            )

    def handle(self, update: Update) -> None:
        now_s, has_bands = update.status.at_s, self._bands and self._bands.sensors
        faults = [NO_BAND] if self._voters.heart and not has_bands else []
        if not (problem := self._connection and self._connection.problem):
            self._connected_s = now_s
        elif now_s - self._connected_s >= BROKER_FAULT_AFTER_S:
            cause = f"The other monitor cannot vote: {problem.cause}."
            faults.append(Fault("vote:monitor", cause, problem.remedy))
        self._reporter.update(faults, now_s)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
