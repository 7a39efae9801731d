"""Where an installed Nightbell keeps things. `status` reads these without loading pydantic."""

from pathlib import Path

DEFAULT_CONFIG = Path("/etc/nightbell/nightbell.toml")
DEFAULT_DATA_DIR = Path("/var/lib/nightbell")
