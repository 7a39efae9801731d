from ._playback import RecordingSource
from ._source import Source

__all__ = ["RecordingSource", "Source"]
