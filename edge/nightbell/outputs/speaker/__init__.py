"""The alarm's sounds on a USB speaker or the headphone socket, through ALSA."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
