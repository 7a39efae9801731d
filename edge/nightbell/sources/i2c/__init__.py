"""Accelerometers on I2C: their drivers, and the way from their FIFOs to the sample grid."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
