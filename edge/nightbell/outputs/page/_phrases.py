"""Times, amounts and answers as a carer would say them."""

from datetime import date, datetime, timedelta

from nightbell.storage import Answer, Entry, Period, PeriodKind

SAME_TIME = timedelta(minutes=1)
ANSWERS = {
    Answer.SEIZURE: "Seizure",
    Answer.FALSE_ALARM: "False alarm",
    Answer.NOT_SURE: "Not sure",
}
STATES = {
    PeriodKind.STANDBY: "Standby",
    PeriodKind.NOT_MONITORING: "Not monitoring",
    PeriodKind.OFF: "Not running",
    PeriodKind.FAULT: "Fault",
}


def clock(moment: datetime) -> str:
    return f"{moment:%H:%M}"


def day(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b %Y}"


def short_day(when: date) -> str:
    return f"{when.day} {when:%b}"


def span(duration_s: float) -> str:
    """The two largest units, less any that is zero."""
    seconds = round(duration_s)
    if seconds >= 3600:
        parts = zip(divmod(round(seconds / 60), 60), ("h", "min"), strict=True)
    else:
        parts = zip(divmod(seconds, 60), ("min", "s"), strict=True)
    return " ".join(f"{number}\N{NBSP}{unit}" for number, unit in parts if number) or "0\N{NBSP}s"


def rough_span(duration_s: float) -> str:
    return span(duration_s if duration_s < 120 else round(duration_s / 60) * 60)


def hours(duration_s: float) -> str:
    return f"{duration_s / 3600:.1f}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def lasted(entry: Entry) -> str:
    return span(entry.duration_s) if entry.ended else f"at least {span(entry.duration_s)}"


def kind(entry: Entry) -> str:
    """One word for a style sheet."""
    return "test" if entry.test else "missed" if entry.missed else entry.answer or "unanswered"


def verdict(entry: Entry) -> str:
    if entry.test:
        return "Test alarm"
    if entry.missed:
        return "Seizure, with no alarm"
    return ANSWERS[entry.answer] if entry.answer else "Not answered"


def gaps(periods: list[Period]) -> list[Period]:
    """All but the watched time, and the faults that are only the cause of a gap."""
    blind = [period for period in periods if period.state is PeriodKind.NOT_MONITORING]

    def told(fault: Period) -> bool:
        return any(
            fault.cause in gap.cause
            and max(abs(fault.start - gap.start), abs(fault.end - gap.end)) < SAME_TIME
            for gap in blind
        )

    return [
        period
        for period in periods
        if period.state is not PeriodKind.WATCHED
        and not (period.state is PeriodKind.FAULT and told(period))
    ]


FILTERS = {
    phrase.__name__: phrase
    for phrase in (
        clock,
        day,
        short_day,
        span,
        rough_span,
        hours,
        counted,
        lasted,
        kind,
        verdict,
        gaps,
    )
}
