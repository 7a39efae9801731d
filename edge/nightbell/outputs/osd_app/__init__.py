"""The status that OpenSeizureDetector's Android app polls: a phone rings with no internet."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
