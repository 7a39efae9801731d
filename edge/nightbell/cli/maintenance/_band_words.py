"""A band's signal, battery and loss in a line. It needs no numpy, so that `status` stays quick."""

from collections.abc import Mapping
from typing import Any


def describe_band(facts: Mapping[str, Any]) -> str:
    """From the fields of a `BandStatus`."""
    battery = "battery unknown"
    if facts["battery_percent"] is not None:
        battery = f"battery {facts['battery_percent']} %"
    if facts["battery_left_h"] is not None:
        battery += f" (about {facts['battery_left_h']:.0f} h)"
    parts = [f"{facts['kind'] or 'band'} {facts['address']}"]
    if not facts["connected"]:
        known = facts["battery_percent"] is not None
        return ", ".join([*parts, "not connected", *[f"last {battery}"] * known])
    if facts["signal_dbm"] is not None:
        parts.append(f"signal {facts['signal_dbm']} dBm")
    parts.append(battery)
    if facts["loss_percent"] is not None:
        parts.append(f"{facts['loss_percent']:.0f} % lost at {facts['rate_hz']:.1f} Hz")
    if facts["heart_bpm"] is not None:
        parts.append(f"heart rate {facts['heart_bpm']}")
    return ", ".join(parts)
