"""The report of `nightbell-trainer evt validate`."""

from functools import partial

import numpy as np

from nightbell.signals.papers import WINDOWS_RATE_HZ, window_features
from nightbell_trainer.methods import EvtPaperSettings, FitOptions
from nightbell_trainer.papers._luca import CLEAN, MIXED_PERCENTS, experiment
from nightbell_trainer.papers._patients import PatientReader
from nightbell_trainer.papers._plots import quantile_plots, threshold_curves
from nightbell_trainer.papers._report import Report
from nightbell_trainer.parallel import in_parallel

# Violent seizures have a novelty within a hair of 1, so the steps shrink all the way there.
THRESHOLDS = 1 - np.geomspace(0.99, 1e-15, 150)


def evt_validation(reading: PatientReader, options: FitOptions) -> Report:
    settings, report = options.settings(EvtPaperSettings), Report()
    patients, left_out = reading.patients(WINDOWS_RATE_HZ, window_features)
    report.note_left_out(left_out)
    report.results |= {"seed": options.seed, **settings.model_dump()}
    work = partial(experiment, settings.k, options.seed)
    results = in_parallel(work, patients, "Fitting", reading.jobs)
    by_patient = {patient.name: each for patient, each in zip(patients, results, strict=True)}

    for percent in (CLEAN, *MIXED_PERCENTS):
        runs = {name: each[percent] for name, each in by_patient.items() if percent in each}
        rates = {name: np.array([r.rates(settings.threshold) for r in runs[name]]) for name in runs}
        if percent == CLEAN:
            report.add_rates("clean", "Clean training: ten runs", rates)
        elif runs:
            key = f"mixed_{percent}_percent"
            report.add_rates(key, f"Mixed training, with {percent} % seizures: ten runs", rates)
            real = {name: runs[name][0].seizure_percent for name in runs}
            report.results[key]["seizure_percent"] = real
            shares = ", ".join(f"{name} {share:.1f} %" for name, share in real.items())
            report.lines.append(f"In whole events, that came to: {shares}.")

    clean = {name: each[CLEAN] for name, each in by_patient.items()}
    curves = {
        name: (
            np.mean([run.rates(THRESHOLDS) for run in clean[name]], axis=0),
            np.mean([run.rates(settings.threshold) for run in clean[name]], axis=0),
        )
        for name in clean
    }
    report.plots["quantiles.png"] = quantile_plots(clean)
    report.plots["precision-recall.png"] = threshold_curves(curves, settings.threshold)
    return report
