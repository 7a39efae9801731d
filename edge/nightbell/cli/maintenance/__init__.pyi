from ._check import check_all
from ._findings import CheckResult
from ._hardware import this_device
from ._setup import renew_page_token, set_up

__all__ = ["CheckResult", "check_all", "renew_page_token", "set_up", "this_device"]
