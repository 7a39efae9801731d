import pytest

from nightbell_trainer.methods import FitOptions, find_method
from tests.trainer.papers.made import METHODS, busy_case


@pytest.fixture(scope="session")
def bundles():
    """By method and number of limbs, each fitted when first asked for."""

    class Fitted(dict):
        def __missing__(self, key):
            name, limbs = key
            assert name in METHODS
            method, options = find_method(name), FitOptions()
            self[key] = method.fit([method.extract(busy_case(1, limbs), options)], options).bundle
            return self[key]

    return Fitted()
