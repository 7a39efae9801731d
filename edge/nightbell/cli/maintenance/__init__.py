"""What `setup` and `check` do. It is imported only once one of them runs."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
