from ._json import JSON_START as JSON_START, names_samples as names_samples, read_json as read_json
from ._osdb import osdb_recording as osdb_recording
from ._osdb_events import flat_header as flat_header, read_flat_csv as read_flat_csv
from ._reader import holds_acceleration as holds_acceleration, read_delimited as read_delimited
from ._time_column import LOCAL_NOTE as LOCAL_NOTE
