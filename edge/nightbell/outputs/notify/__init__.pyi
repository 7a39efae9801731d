from ._channel import fault_key
from ._channels import channels_of
from ._check import check_notifiers
from ._contact_test import ContactTest, Progress
from ._drill import DrillNotifier
from ._heartbeat import Heartbeat, try_heartbeat
from ._mqtt_link import MqttLink
from ._notifier import Notifier
from ._wording import Wording

__all__ = [
    "ContactTest",
    "DrillNotifier",
    "Heartbeat",
    "MqttLink",
    "Notifier",
    "Progress",
    "Wording",
    "channels_of",
    "check_notifiers",
    "fault_key",
    "try_heartbeat",
]
