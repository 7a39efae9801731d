"""The page that `run --keep-page` leaves up, where nobody can acknowledge an alarm any more."""

from contextlib import closing

from nightbell.config import Config, Sensitivity
from nightbell.core import SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.models import ModelChoices, installed_models
from nightbell.outputs import mock_pins
from nightbell.sources import RecordingSource
from tests.models.device import with_threshold, zip_of
from tests.support.nights import eventually, seizure_night


def test_an_unanswered_alarm_does_not_hold_up_a_new_model_or_sensitivity(tmp_path, starter):
    config = Config(data_dir=tmp_path, page={"enabled": False})
    sources = Sources(SimulatedClock(), [RecordingSource(seizure_night())])
    daemon, settings, _ = assemble(config, sources, mock_pins())
    daemon.run()
    assert daemon.snapshot.status.alarm

    with closing(ModelChoices(settings, daemon)) as choices:
        assert choices.receive(zip_of(with_threshold(starter, 0.4).files()))
        comparison = eventually(lambda: choices.compare_waiting().result, every_s=0.1)
        choices.accept(comparison.basis, despite_risk=False)
        assert len(installed_models(config)) == 1
        choices.set_sensitivity(Sensitivity.HIGH, "", despite_risk=False)
        assert choices.config.sensitivity is Sensitivity.HIGH
