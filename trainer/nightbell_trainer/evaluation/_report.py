"""The HTML report: one file, which needs no network."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from nightbell_trainer.evaluation import _plots as plots
from nightbell_trainer.evaluation._figures import Figures
from nightbell_trainer.evaluation._mistakes import distinct_mistakes
from nightbell_trainer.evaluation._tables import tables
from nightbell_trainer.evaluation._trial import Outcome

MOST_TRACES = 300


def html_report(figures: Figures, outcomes: Sequence[Outcome]) -> str:
    contenders = figures["contenders"]
    loader = PackageLoader("nightbell_trainer.evaluation", ".")
    template = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return template.get_template("report.html").render(
        figures=figures,
        tables=tables(figures),
        trade_off=plots.trade_off(contenders),
        delays=plots.delays(contenders),
        traces=[
            plots.trace(mistake.trace) | {"mistake": mistake}
            for mistake in distinct_mistakes(outcomes)[:MOST_TRACES]
        ],
        size=(plots.TRACE_WIDTH, plots.TRACE_HEIGHT),
    )
