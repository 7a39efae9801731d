"""The bedside device as `retrain` sees it: the link to it, and copies of its nights."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
