"""The daemon's parts. Each is handed what it needs, and none looks another up."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
