"""The [storage] section: the night recordings."""

from pydantic import Field

from nightbell.config._section import Section


class StorageConfig(Section):
    record: bool = True
    max_gb: float = Field(8, gt=0, le=1e6)
