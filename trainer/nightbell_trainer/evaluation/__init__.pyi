from ._baseline import BASELINE_NAME
from ._cross_validation import cross_validate
from ._figures import summarise, totals
from ._report import html_report
from ._splits import SPLITS, Fold, make_folds
from ._tables import as_text, mistakes_table, tables

__all__ = [
    "BASELINE_NAME",
    "SPLITS",
    "Fold",
    "as_text",
    "cross_validate",
    "html_report",
    "make_folds",
    "mistakes_table",
    "summarise",
    "tables",
    "totals",
]
