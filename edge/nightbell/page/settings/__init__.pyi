from ._hardware import Hardware as Hardware
from ._index import (
    SETTINGS_API as SETTINGS_API,
    SETTINGS_VIEWS as SETTINGS_VIEWS,
    Section as Section,
    SettingsRoutes as SettingsRoutes,
    is_under as is_under,
)
from ._links import CodesSection as CodesSection
from ._power import PowerSection as PowerSection
from ._set_up import sections_of as sections_of
from ._step import StepParts as StepParts
