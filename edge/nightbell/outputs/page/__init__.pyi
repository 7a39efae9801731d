from ._live import LiveState
from ._server import Page
from ._settings_controls import SettingsControls
from ._token import page_addresses, page_token, renew_token
from ._views import night_report

__all__ = [
    "LiveState",
    "Page",
    "SettingsControls",
    "night_report",
    "page_addresses",
    "page_token",
    "renew_token",
]
