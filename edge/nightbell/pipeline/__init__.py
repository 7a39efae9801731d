"""From samples to the alarm's state, with no I/O, thread or clock."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
