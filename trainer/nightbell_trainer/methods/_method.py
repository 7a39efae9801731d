"""What `fit` and `evaluate` ask of a method. Each method is a module with these names in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any, Protocol, TypeVar, cast

from pydantic import ValidationError

from nightbell import __version__
from nightbell.config import Section
from nightbell.core import InputError
from nightbell.detectors import Bundle
from nightbell_trainer.cases import Case
from nightbell_trainer.parallel import in_parallel

METHODS = ("personal", "general", "parzen", "evt", "ewma", "dps")
LEAST_BUDGET = 1e-6
MOST_BUDGET = 10
SettingsType = TypeVar("SettingsType", bound=Section)


@dataclass(frozen=True)
class FitOptions:
    false_alarms_per_night: float = 0.05
    force: bool = False
    seed: int = 0
    given: Mapping[str, str] = field(default_factory=dict)
    """The method's own options, from `--option NAME=VALUE`."""
    false_alarms_per_hour_up: float = 1.0
    trust_labels: bool = False
    """Learn doubtful labels. `force` does so too."""
    only_to_measure: bool = False
    """Refuse no model. Unlike `force`, this changes nothing that is learnt."""

    def settings(self, kind: type[SettingsType]) -> SettingsType:
        try:
            return kind.model_validate(dict(self.given))
        except ValidationError as error:
            first = error.errors()[0]
            cause = " ".join([*map(str, first["loc"]), first["msg"].removeprefix("Value error, ")])
            raise InputError("--option", cause, "docs/methods.md lists them.") from None

    def refuse_settings(self) -> None:
        if self.given:
            raise InputError("--option", "this method takes none", "Leave it out.")


@dataclass(frozen=True)
class Fitted:
    bundle: Bundle
    summary: Sequence[str] = ()
    """Lines that tell the user what was learnt, and how sure it is."""


class Method(Protocol):
    def extract(self, case: Case, options: FitOptions) -> Any:
        """All that `fit` needs of one recording. It is done once, in a worker, for all folds."""
        ...

    def fit(self, extracted: Sequence[Any], options: FitOptions) -> Fitted:
        """Raises InputError, saying what to record, if the data will not do."""
        ...


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError("--method", f"there is no '{name}'", f"Choose from {', '.join(METHODS)}.")
    return cast(Method, import_module(f"nightbell_trainer.methods._{name}"))


def fit_cases(
    method: Method, cases: Sequence[Case], options: FitOptions, jobs: int | None
) -> Fitted:
    extracted = in_parallel(partial(method.extract, options=options), cases, "Reading", jobs)
    return method.fit(extracted, options)


def provenance(cases: Sequence[Case]) -> dict[str, Any]:
    """What a manifest says of the training data. It names no file and no person."""
    return {
        "trainer_version": __version__,
        "recordings": len(cases),
        "people": len({case.person for case in cases}),
        "hours": round(sum(case.duration_s for case in cases) / 3600, 2),
        "seizures": sum(len(case.seizures) for case in cases),
        "marked_false_alarms": sum(len(case.false_alarms) for case in cases),
        "sensors": sorted({sensor.name for case in cases for sensor in case.sensors}),
    }
