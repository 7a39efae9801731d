"""The workstation half of Nightbell: fitting and evaluating models. Its modules are private."""

import nightbell as _nightbell  # noqa: F401  Turns telemetry off before onnxruntime can load.

__all__: list[str] = []
