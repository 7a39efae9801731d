"""Chips and buses in software, behind smbus2's interface, for the real drivers to run on."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
