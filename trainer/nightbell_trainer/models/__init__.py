"""Densities, SVMs and tails as plain arrays, and their export to ONNX."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
