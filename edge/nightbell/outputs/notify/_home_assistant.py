"""What is retained on the broker: the device's state, and Home Assistant's discovery messages."""

import json

from nightbell import __version__
from nightbell.alarm import Condition, Status
from nightbell.config import MqttConfig
from nightbell.outputs.notify._message import PAYLOAD_VERSION, Call

STATE_EVERY_S = 30
# A live connection can hide a stuck detector, so a state that is not renewed must lapse.
EXPIRE_AFTER_S = 3 * STATE_EVERY_S
SEIZURE = {Condition.SEIZURE, Condition.PROLONGED}


def device_id(config: MqttConfig) -> str:
    return config.topic.replace("/", "_")


def state_of(status: Status, call: Call | None) -> dict[str, object]:
    return {
        "version": PAYLOAD_VERSION,
        "condition": status.condition,
        "alarm": status.condition in SEIZURE,
        "monitoring": status.watching,
        "trial": status.trial,
        "alarm_id": status.alarm.id if status.alarm else None,
        "call_id": call.id if call else None,
        "faults": [
            {"key": fault.key, "cause": fault.cause, "remedy": fault.remedy}
            for fault in status.faults
        ],
    }


def discovery(config: MqttConfig, device: str, present: dict[str, object]) -> dict[str, str]:
    """By topic. The button is announced anew for each call, so that a press names its call."""
    state = {"state_topic": f"{config.topic}/state", "expire_after": EXPIRE_AFTER_S}

    def flag(field: str, device_class: str) -> dict[str, object]:
        template = f"{{{{ 'ON' if value_json.{field} else 'OFF' }}}}"
        return {**state, "value_template": template, "device_class": device_class}

    entities: dict[tuple[str, str], dict[str, object]] = {
        ("binary_sensor", "alarm"): flag("alarm", "safety"),
        ("binary_sensor", "monitoring"): flag("monitoring", "running"),
        ("binary_sensor", "fault"): flag("faults", "problem"),
        ("sensor", "condition"): {
            **state,
            "value_template": "{{ value_json.condition }}",
            "json_attributes_topic": state["state_topic"],
        },
        ("button", "acknowledge"): {
            "command_topic": f"{config.topic}/acknowledge",
            "payload_press": present["call_id"] or "none",
        },
    }
    node = device_id(config)
    shared = {
        "availability_topic": f"{config.topic}/availability",
        "device": {
            "identifiers": [node],
            "name": f"{device} (trial)" if present["trial"] else device,
            "model": "Nightbell",
            "sw_version": __version__,
        },
    }
    return {
        f"{config.discovery_prefix}/{component}/{node}/{name}/config": json.dumps(
            {"name": name.capitalize(), "unique_id": f"{node}_{name}", **own, **shared}
        )
        for (component, name), own in entities.items()
    }
