from ._playback import RecordingSource as RecordingSource
from ._source import Source as Source
