from ._output import OsdApp

__all__ = ["OsdApp"]
