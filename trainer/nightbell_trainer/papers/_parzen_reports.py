"""The reports of `nightbell-trainer parzen`."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from nightbell.signals.papers import TABLE_RATE_HZ, FeatureSet
from nightbell_trainer.methods import FitOptions, ParzenPaperSettings, feature_set
from nightbell_trainer.papers import _cuppens as cuppens
from nightbell_trainer.papers._lasso import select, vote
from nightbell_trainer.papers._patients import PatientReader
from nightbell_trainer.papers._plots import density_contours, threshold_curves
from nightbell_trainer.papers._report import Report
from nightbell_trainer.parallel import in_parallel

# Figure 5's range, in finer steps towards the top.
THRESHOLDS = 1 - np.geomspace(0.75, 0.001, 50)


def parzen_selection(reading: PatientReader, least_votes: int, seed: int) -> Report:
    features, report = FeatureSet(reading.view().sensors), Report()
    patients, left_out = reading.patients(TABLE_RATE_HZ, features)
    report.note_left_out(left_out)
    choices = in_parallel(partial(select, features.names, seed), patients, "Lasso", reading.jobs)
    least_votes = min(least_votes, len(patients))
    votes = vote(choices, least_votes)
    chosen = {patient.name: names for patient, names in zip(patients, choices, strict=True)}
    report.results |= {"seed": seed, "chosen": chosen, "least_votes": least_votes, "votes": votes}
    rows = [[p.name, len(p.normal), len(p.seizures), len(chosen[p.name])] for p in patients]
    header = ["Patient", "Normal events", "Seizures", "Features kept"]
    report.add_table(f"Lasso on {len(features.names)} features", [header, *rows])
    if not votes:
        report.lines += ["", f"No feature has {least_votes} votes. Try fewer with --votes."]
        return report
    report.add_table(f"Kept for {least_votes} or more", [["Feature", "Votes"], *votes.items()])
    report.lines += ["", f"Fit them with: --method parzen --option features={','.join(votes)}"]
    return report


def parzen_validation(reading: PatientReader, options: FitOptions) -> Report:
    settings, report = options.settings(ParzenPaperSettings), Report()
    features, threshold = feature_set(settings.features, reading.view().sensors), settings.threshold
    patients, left_out = reading.patients(TABLE_RATE_HZ, features)
    report.note_left_out(left_out)
    report.results |= {"seed": options.seed, "features": features.names, "threshold": threshold}
    splits = {patient.name: cuppens.random_splits(patient, options.seed) for patient in patients}
    fixed = "beta" in settings.model_fields_set
    betas = dict.fromkeys(splits, settings.beta) if fixed else _search(report, splits, threshold)
    report.results["beta"] = betas

    runs = {name: cuppens.run_rates(splits[name], betas[name], threshold) for name in splits}
    tested = f"up to {cuppens.TEST_NORMAL} normal events and {cuppens.TEST_SEIZURES} seizures"
    report.add_rates("parzen", f"Parzen density: ten random splits, each testing {tested}", runs)
    supervised = [p for p in patients if len(p.seizures) >= cuppens.SVM_SEIZURES]
    svm_runs = {patient.name: cuppens.svm_rates(patient, options.seed) for patient in supervised}
    report.add_rates("svm", "SVM: ten 3-fold cross-validations, each testing all events", svm_runs)

    curves = {
        name: (
            np.mean([split.rates(betas[name], THRESHOLDS) for split in splits[name]], axis=0),
            runs[name].mean(axis=0),
        )
        for name in splits
    }
    report.plots["thresholds.png"] = threshold_curves(curves, threshold)
    if len(features.names) > 1:
        firsts = {name: (splits[name][0], betas[name]) for name in splits}
        report.plots["density.png"] = density_contours(firsts, features.names, threshold)
    return report


def _search(
    report: Report, splits: Mapping[str, Sequence[cuppens.Split]], threshold: float
) -> dict[str, float]:
    costs = np.array([cuppens.costs(each, threshold) for each in splits.values()])
    betas = dict(zip(splits, cuppens.betas_leaving_one_out(costs), strict=True))
    overall = cuppens.best_beta(costs)
    report.results["bandwidth_search"] = {
        "betas": cuppens.BETAS,
        "costs": dict(zip(splits, costs.tolist(), strict=True)),
        "best_for_all": overall,
    }
    rows = [
        [name, *(f"{cost:.2f}" for cost in row), f"{betas[name]:g}"]
        for name, row in zip(splits, costs, strict=True)
    ]
    header = ["Patient", *(f"{beta:g}" for beta in cuppens.BETAS), "Chosen by the others"]
    report.add_table("Cost of each bandwidth: -(2 × sensitivity + PPV)", [header, *rows])
    report.lines.append(f"Best for all together: --option beta={overall:g}")
    return betas
