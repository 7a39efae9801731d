"""Nightbell, a bedside alarm for motor seizures.

The names in `__all__` are the public Python interface, which docs/python.md describes. Every
subpackage is internal, and may change in any release.
"""

import logging as _logging
import os as _os

import lazy_loader as _lazy_loader

# onnxruntime reports to its maker while it is imported, so its own switch comes too late.
_os.environ["ORT_DISABLE_TELEMETRY"] = "1"
# Our matrices are small: more threads would only spin, and keep the Pi's other cores warm.
_os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_logging.getLogger(__name__).addHandler(_logging.NullHandler())

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__all__ += ["__version__"]
