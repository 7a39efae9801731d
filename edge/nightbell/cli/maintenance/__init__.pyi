from ._band_words import describe_band as describe_band
from ._check import check_all as check_all
from ._findings import CheckResult as CheckResult
from ._hardware import this_device as this_device
from ._page_links import renew_page_token as renew_page_token, show_owner_link as show_owner_link
from ._setup import set_up as set_up
