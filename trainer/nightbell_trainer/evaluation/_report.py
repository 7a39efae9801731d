"""The HTML report: one file, which needs no network."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from nightbell.outputs import elapsed
from nightbell_trainer.cases import AS_RECORDED
from nightbell_trainer.evaluation import _plots as plots
from nightbell_trainer.evaluation._figures import Figures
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
        mistakes={
            name: _mistakes([o for o in outcomes if o.contender == name]) for name in contenders
        },
        size=(plots.TRACE_WIDTH, plots.TRACE_HEIGHT),
    )


def _mistakes(outcomes: Sequence[Outcome]) -> Figures:
    """Misses come first, and the recordings as they are before their other forms."""
    excerpts = [(outcome, excerpt) for outcome in outcomes for excerpt in outcome.excerpts]
    excerpts.sort(
        key=lambda pair: (pair[0].form != AS_RECORDED, not pair[1].missed, pair[0].case.name)
    )
    traces = [
        plots.trace(excerpt)
        | {
            "missed": excerpt.missed,
            "where": f"{outcome.case.name} at {elapsed(excerpt.span.onset_s)}",
            "signal": f"{excerpt.sensor}, {outcome.form}",
        }
        for outcome, excerpt in excerpts[:MOST_TRACES]
    ]
    count = sum(o.score.delays_s.count(None) + len(o.score.false_alarms) for o in outcomes)
    return {"count": count, "traces": traces}
