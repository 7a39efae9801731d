"""The workstation half of Nightbell: fitting and evaluating models.

The names in `__all__` are public, and docs/python.md describes them. Every subpackage is internal.
"""

import lazy_loader as _lazy_loader

import nightbell as _nightbell  # noqa: F401  Turns telemetry off before onnxruntime can load.

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
