from ._assembly import assemble as assemble, run_until_signalled as run_until_signalled
from ._daemon import Daemon as Daemon
from ._failure import sounding_failures as sounding_failures
from ._node import run_node as run_node, send_recording as send_recording
from ._replay import replay as replay
from ._sources import Sources as Sources, configured_sensors as configured_sensors
from ._start_up import start_up as start_up
from ._wired import board_of as board_of, wired_source as wired_source
