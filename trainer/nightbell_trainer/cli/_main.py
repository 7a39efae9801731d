"""The commands of `nightbell-trainer`."""

import sys

from nightbell.cli import new_app, print_error, run_app
from nightbell.core import InputError
from nightbell_trainer.cli._evaluate import evaluate
from nightbell_trainer.cli._ewma import ewma_roc
from nightbell_trainer.cli._fit import fit
from nightbell_trainer.cli._papers import add_paper_commands
from nightbell_trainer.cli._retrain import retrain

EXTRA = ("joblib", "matplotlib", "onnx", "scipy", "skl2onnx", "sklearn", "timescoring")

app = new_app("Fit Nightbell's models to a person, and measure how well they do.")
for command in (retrain, fit, evaluate, ewma_roc):
    app.command()(command)
add_paper_commands(app)


def main() -> None:
    try:
        run_app(app, "nightbell-trainer")
    except ModuleNotFoundError as error:
        if str(error.name).partition(".")[0] not in EXTRA:
            raise
        remedy = "In the checkout, run: pip install '.[trainer]'"
        print_error(
            InputError("nightbell-trainer", f"needs {error.name}, which is missing", remedy)
        )
        sys.exit(2)
