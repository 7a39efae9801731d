from ._dps_reports import clips_split, recordings_search
from ._evt_reports import evt_validation
from ._ewma_roc import describe_roc, measure_roc, plot_roc
from ._parzen_reports import parzen_selection, parzen_validation
from ._patients import PatientReader
from ._report import Report

__all__ = [
    "PatientReader",
    "Report",
    "clips_split",
    "describe_roc",
    "evt_validation",
    "measure_roc",
    "parzen_selection",
    "parzen_validation",
    "plot_roc",
    "recordings_search",
]
