from ._channel import fault_key as fault_key
from ._channels import channels_of as channels_of
from ._check import check_notifiers as check_notifiers
from ._contact_test import ContactTest as ContactTest
from ._drill import DrillNotifier as DrillNotifier
from ._heartbeat import Heartbeat as Heartbeat, try_heartbeat as try_heartbeat
from ._mqtt_link import MqttLink as MqttLink
from ._notifier import Notifier as Notifier
from ._wording import Wording as Wording
