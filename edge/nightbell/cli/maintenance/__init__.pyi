from ._band_words import describe_band
from ._check import check_all
from ._findings import CheckResult
from ._hardware import this_device
from ._setup import renew_page_token, set_up

__all__ = ["CheckResult", "check_all", "describe_band", "renew_page_token", "set_up", "this_device"]
