from ._codes import renew_every_code
from ._live import LiveState
from ._server import Page
from ._set_up import set_up_sections
from ._settings import Section
from ._settings_model import ModelSection
from ._settings_nights import NightsForTrainer
from ._settings_sensitivity import SensitivitySection
from ._step import StepParts
from ._token import owner_token, page_addresses, page_token, renew_owner_token, renew_token
from ._views import night_report

__all__ = [
    "LiveState",
    "ModelSection",
    "NightsForTrainer",
    "Page",
    "Section",
    "SensitivitySection",
    "StepParts",
    "night_report",
    "owner_token",
    "page_addresses",
    "page_token",
    "renew_every_code",
    "renew_owner_token",
    "renew_token",
    "set_up_sections",
]
