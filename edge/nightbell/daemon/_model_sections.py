"""Joining the page's Model and Sensitivity sections, and the trainer's routes, to a daemon."""

from pathlib import Path
from typing import TYPE_CHECKING

from nightbell.daemon._daemon import Daemon
from nightbell.daemon._live_settings import LiveSettings

if TYPE_CHECKING:
    from nightbell.outputs.page import Section


def model_sections(settings: LiveSettings, daemon: Daemon, nights_dir: Path) -> "list[Section]":
    from nightbell.daemon._model_choices import ModelChoices
    from nightbell.outputs.page import ModelSection, NightsForTrainer, SensitivitySection

    daemon.outputs.append(choices := ModelChoices(settings, daemon))
    sections: list[Section] = [
        ModelSection(choices),
        NightsForTrainer(nights_dir, lambda: settings.config),
    ]
    # A setting changes only on the pipeline's thread, which a finished playback no longer has.
    return sections if daemon.sources_ended else [*sections, SensitivitySection(choices)]
