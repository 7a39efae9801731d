from ._copies import NightCopies
from ._link import DeviceLink

__all__ = ["DeviceLink", "NightCopies"]
