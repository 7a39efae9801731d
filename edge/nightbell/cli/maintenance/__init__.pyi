from ._band_words import describe_band
from ._check import check_all
from ._findings import CheckResult
from ._hardware import this_device
from ._page_links import renew_page_token, show_owner_link
from ._setup import set_up

__all__ = [
    "CheckResult",
    "check_all",
    "describe_band",
    "renew_page_token",
    "set_up",
    "show_owner_link",
    "this_device",
]
