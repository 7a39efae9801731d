"""The recordings that a command was given, and the views of them that models are fitted to."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
