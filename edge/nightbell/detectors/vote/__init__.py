"""The optional majority vote of movement with other signs of a seizure. It is unvalidated."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
