from .core import InputError, Recording
from .detectors import Model, load_model
from .formats import read_recording
from .pipeline import DetectedAlarm, LiveDetector, Result, detect

__version__: str

__all__ = [
    "DetectedAlarm",
    "InputError",
    "LiveDetector",
    "Model",
    "Recording",
    "Result",
    "__version__",
    "detect",
    "load_model",
    "read_recording",
]
