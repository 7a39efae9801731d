"""What is kept: night recordings and the diary.

Given only the data folder, any thread or process can read and change the diary, and export nights.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
