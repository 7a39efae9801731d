"""Nightbell, a bedside alarm for motor seizures.

The commands, the configuration and the file formats are the public interface. Every module whose
name starts with an underscore is private and may change in any release.
"""

import logging as _logging
import os as _os

# onnxruntime reports to its maker while it is imported, so its own switch comes too late.
_os.environ["ORT_DISABLE_TELEMETRY"] = "1"
# Our matrices are small: more threads would only spin, and keep the Pi's other cores warm.
_os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_logging.getLogger(__name__).addHandler(_logging.NullHandler())

__version__ = "0.1.0"
__all__ = ["__version__"]
