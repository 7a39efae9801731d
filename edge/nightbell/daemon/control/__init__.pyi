from ._client import (
    RESTART_REMEDY as RESTART_REMEDY,
    ControlMessage as ControlMessage,
    NoAnswer as NoAnswer,
    ask_daemon as ask_daemon,
    is_running as is_running,
    sole_daemon as sole_daemon,
)
from ._commands import ControlCommands as ControlCommands
