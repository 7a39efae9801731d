from ._channel import fault_key
from ._channels import channels_of
from ._check import check_heartbeat, check_notifiers
from ._contact_test import ContactTest, Progress
from ._drill import DrillNotifier
from ._heartbeat import HEARTBEAT_LABEL, Heartbeat
from ._mqtt_link import MqttLink
from ._notifier import Notifier
from ._wording import Wording

__all__ = [
    "HEARTBEAT_LABEL",
    "ContactTest",
    "DrillNotifier",
    "Heartbeat",
    "MqttLink",
    "Notifier",
    "Progress",
    "Wording",
    "channels_of",
    "check_heartbeat",
    "check_notifiers",
    "fault_key",
]
