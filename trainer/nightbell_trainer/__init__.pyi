from ._interface import Accuracy, Evaluation, evaluate, fit

__all__ = ["Accuracy", "Evaluation", "evaluate", "fit"]
