"""Limbs whose sensors hang on a node, which reaches the bedside over MQTT."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
