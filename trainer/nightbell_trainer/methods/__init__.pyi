from ._dps import ORDINARY, Labelled, labelled_windows
from ._evt import EvtPaperSettings, add_nights, options_for_adding
from ._ewma import EwmaSettings, ReportTraffic, savings, savings_in_words
from ._method import LEAST_BUDGET, MOST_BUDGET, FitOptions, Method, find_method, fit_cases
from ._parzen import BETA, ParzenPaperSettings, feature_set, fit_event_density

__all__ = [
    "BETA",
    "LEAST_BUDGET",
    "MOST_BUDGET",
    "ORDINARY",
    "EvtPaperSettings",
    "EwmaSettings",
    "FitOptions",
    "Labelled",
    "Method",
    "ParzenPaperSettings",
    "ReportTraffic",
    "add_nights",
    "feature_set",
    "find_method",
    "fit_cases",
    "fit_event_density",
    "labelled_windows",
    "options_for_adding",
    "savings",
    "savings_in_words",
]
