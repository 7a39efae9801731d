"""Joining the voters of a configuration to a daemon."""

from functools import partial

from nightbell.config import Config, OtherMonitorConfig
from nightbell.core import Fault
from nightbell.daemon._bands import bands_among
from nightbell.daemon._daemon import Daemon
from nightbell.detectors.vote import HeartRise, MajorityVote, OtherMonitor, Voter
from nightbell.pipeline import FaultReporter, Update

# A broker that is restarted is back well within this.
BROKER_FAULT_AFTER_S = 30
NO_BAND = Fault(
    "vote:heart",
    "Heart rate cannot vote, since no band is set up.",
    "Add a band, or remove vote.heart_rate.",
)


def attach_vote(config: Config, daemon: Daemon) -> None:
    voters: list[Voter] = []
    if config.vote.heart_rate:
        voters.append(HeartRise(partial(_heart_bpm, daemon), config.vote.rise_bpm))
        _report_no_band(daemon)
        daemon.on_new_settings(lambda _: _report_no_band(daemon))
    if config.vote.monitor:
        link = OtherMonitorLink(config.vote.monitor, daemon)
        daemon.outputs.append(link)
        voters.append(link.voter)
    if voters:
        daemon.monitor.vote = MajorityVote(voters)


def _heart_bpm(daemon: Daemon, second: int) -> int | None:
    return daemon.monitor.heart_bpm(second) if daemon.monitor.heart_bpm else None


def _report_no_band(daemon: Daemon) -> None:
    if (bands := bands_among(daemon.sources)) and bands.bands:
        daemon.clear(NO_BAND.key)
    else:
        daemon.report(NO_BAND)


class OtherMonitorLink:
    """Listens for the other monitor. As an output, it tells of a broker that stays away."""

    def __init__(self, config: OtherMonitorConfig, daemon: Daemon) -> None:
        # Imported here, so that a bedside with no such voter does not pay for an MQTT client.
        from nightbell.sources.wireless import Connection

        self.voter = OtherMonitor(config)
        self._reporter = FaultReporter(daemon)
        self._connected_s = 0.0
        self._connection = Connection(
            config.broker,
            config.username,
            config.read_password(),
            lambda _, payload: self.voter.hear(payload, daemon.clock.now_s()),
            config.topic,
        )

    def handle(self, update: Update) -> None:
        now_s, faults = update.status.at_s, []
        if (problem := self._connection.problem) is None:
            self._connected_s = now_s
        elif now_s - self._connected_s >= BROKER_FAULT_AFTER_S:
            cause = f"The other monitor cannot vote: {problem.cause}."
            faults.append(Fault("vote:monitor", cause, problem.remedy))
        self._reporter.update(faults, now_s)

    def close(self) -> None:
        self._connection.close()
