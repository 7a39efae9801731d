"""The reports of `nightbell-trainer dps`."""

from collections import Counter
from pathlib import Path

from nightbell.core import InputError
from nightbell_trainer.models import features_of, fit_hyperplane
from nightbell_trainer.papers._clips import read_clips
from nightbell_trainer.papers._dps_examples import clip_examples, recording_examples
from nightbell_trainer.papers._dps_search import FOLDS, Cell, best, coefficients_for, search
from nightbell_trainer.papers._patients import PatientReader
from nightbell_trainer.papers._plots import heat_map
from nightbell_trainer.papers._report import Report


def recordings_search(reading: PatientReader) -> Report:
    slowest_hz = min(track.rate_hz for case in reading.cases for track in case.open().tracks)
    coefficients = coefficients_for(slowest_hz)
    examples = recording_examples(reading, max(coefficients))
    seizures = sum(len(case.seizures) for case in reading.cases)
    report, chosen = _searched(search(examples, coefficients, reading.jobs), seizures)
    report.lines.append(
        f"Fit it with: --method dps --option coefficients={chosen.coefficients} "
        f"--option components={chosen.components}"
    )
    return report


def clips_split(
    training_path: Path, test_path: Path, rate_hz: float, seizure_label: str, jobs: int | None
) -> Report:
    """N and C are chosen on the training clips alone, and the test clips are scored once."""
    training_clips, test_clips = read_clips(training_path), read_clips(test_path)
    if len(test_clips[0].accel_g) != len(training_clips[0].accel_g):
        cause = f"has another number of channels than {training_path}"
        raise InputError(test_path, cause, "Give the two parts of one data set.")
    coefficients, seizure_label = coefficients_for(rate_hz), seizure_label.upper()
    training = clip_examples(
        training_path, training_clips, rate_hz, seizure_label, max(coefficients)
    )
    test = clip_examples(test_path, test_clips, rate_hz, seizure_label, max(coefficients))
    seizures = sum(clip.label == seizure_label for clip in training_clips)
    report, chosen = _searched(search(training, coefficients, jobs), seizures)

    features = features_of(training.magnitudes, chosen.coefficients)
    model = fit_hyperplane(features, training.seizure, chosen.components)
    flags = test.flagged(model.margin(features_of(test.magnitudes, chosen.coefficients)))
    totals = Counter(clip.label for clip in test_clips)
    flagged = Counter(clip.label for clip, flag in zip(test_clips, flags, strict=True) if flag)
    found, tested = flagged[seizure_label], totals[seizure_label]
    false, others = flagged.total() - found, totals.total() - tested
    report.results["test"] = {
        "seizures": tested,
        "found": found,
        "other_clips": others,
        "false_positives": false,
    }
    rows = [[label, totals[label], flagged[label]] for label in totals]
    report.add_table("The test clips", [["Label", "Clips", "Flagged"], *rows])
    report.lines.append(
        f"Seizures found: {found} of {tested}. False positives: {false} of {others}."
    )
    return report


def _searched(cells: list[Cell], seizures: int) -> tuple[Report, Cell]:
    chosen = best(cells)
    line = (
        f"Best of {len(cells)} pairs: N = {chosen.coefficients}, C = {chosen.components}. "
        f"In {FOLDS}-fold cross-validation it found {chosen.found} of {seizures} seizures. "
        f"False positives: {chosen.false_positives}."
    )
    results = {
        "seizures": seizures,
        "chosen": chosen._asdict(),
        "search": [cell._asdict() for cell in cells],
    }
    return Report([line], results, {"search.png": heat_map(cells, chosen, seizures)}), chosen
