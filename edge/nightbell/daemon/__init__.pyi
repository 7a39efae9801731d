from ._bands import band_source
from ._configured_sensors import configured_sensors
from ._control import RESTART_REMEDY, ControlMessage, NoAnswer, ask_daemon, is_running, sole_daemon
from ._daemon import Daemon
from ._diary_and_page import serve_finished_trial, served_address
from ._failure import sounding_failures
from ._live_settings import LiveSettings
from ._model_check import verify_bundle
from ._model_comparison import (
    ComparedRecording,
    ModelComparison,
)
from ._node import run_node, send_recording
from ._replay import replay
from ._service import assemble, run_until_signalled
from ._start_up import start_up
from ._systemd import service_logging, supervised
from ._wired import board_of, wired_source

__all__ = [
    "RESTART_REMEDY",
    "ComparedRecording",
    "ControlMessage",
    "Daemon",
    "LiveSettings",
    "ModelComparison",
    "NoAnswer",
    "ask_daemon",
    "assemble",
    "band_source",
    "board_of",
    "configured_sensors",
    "is_running",
    "replay",
    "run_node",
    "run_until_signalled",
    "send_recording",
    "serve_finished_trial",
    "served_address",
    "service_logging",
    "sole_daemon",
    "sounding_failures",
    "start_up",
    "supervised",
    "verify_bundle",
    "wired_source",
]
