import pytest

from nightbell.alarm import plain_reason


@pytest.mark.parametrize(
    ("reason", "what"),
    [
        ("Rhythmic shaking of the left ankle, 0.24 g, after 11 s of movement.", "rhythmic shaking"),
        ("Unusual movement of the left ankle, after 8 s of movement.", "unusual movement"),
        ("Seizure-like movement of the left ankle in the last 10 s.", "seizure-like movement"),
        (
            "Abrupt changes of movement, most of all of the left ankle, in 40 % of the last 7.5 s.",
            "abrupt changes of movement",
        ),
    ],
)
def test_each_detectors_measurements_are_left_out(reason, what):
    assert plain_reason(reason) == f"Nightbell sensed {what} at the left ankle."


@pytest.mark.parametrize("reason", ["", "A test.", "By a majority vote: the heart races."])
def test_any_other_reason_stays_as_it_is(reason):
    assert plain_reason(reason) == reason
