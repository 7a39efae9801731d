from ._channels import channels_of
from ._check import check_notifiers
from ._drill import DrillNotifier
from ._heartbeat import Heartbeat
from ._mqtt_link import MqttLink
from ._notifier import Notifier
from ._wording import Wording

__all__ = [
    "DrillNotifier",
    "Heartbeat",
    "MqttLink",
    "Notifier",
    "Wording",
    "channels_of",
    "check_notifiers",
]
