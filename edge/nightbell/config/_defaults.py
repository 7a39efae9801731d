"""Where an installed Nightbell keeps things. `status` reads these without loading pydantic."""

from pathlib import Path

DEFAULT_DATA_DIR = Path("/var/lib/nightbell")
