"""Opening the pins, with the real gpiozero on a stand-in for lgpio."""

import sys
from unittest.mock import MagicMock

import pytest
from gpiozero.pins import local

from nightbell.config import BedsideConfig, Config
from nightbell.core import InputError
from nightbell.daemon import board_of, wired_source
from nightbell.outputs import _pins, open_pins
from tests.sources.i2c.bench import STARTED, Bench, still
from tests.sources.i2c.test_failures import source_on

REAL = BedsideConfig(pins="real")
PI_4, PI_5 = 0xC03114, 0xD04170
OTHERS = dict.fromkeys((11, 12, 13, 14), "gpio-brcmstb@107d508500")


@pytest.fixture
def board(tmp_path, monkeypatch):
    """Call it with a revision code and each chip's label. A chip without one will not open."""
    lgpio = MagicMock(error=type("error", (Exception,), {}))
    monkeypatch.setitem(sys.modules, "lgpio", lgpio)
    monkeypatch.setattr(_pins, "DEVICES", tmp_path)

    def fit(revision, labels):
        def open_chip(number):
            if not labels.get(number):
                raise lgpio.error("can not open gpiochip")
            return number

        for number in labels:
            (tmp_path / f"gpiochip{number}").touch()
        lgpio.gpiochip_open = open_chip
        lgpio.gpio_get_chip_info = lambda number: [0, 54, f"gpiochip{number}", labels[number]]
        monkeypatch.setattr(local, "get_pi_revision", lambda: revision)

    yield fit
    sys.modules.pop("gpiozero.pins.lgpio", None)
    local.LocalPiFactory.pins.clear()


@pytest.mark.parametrize(
    ("revision", "labels", "chip"),
    [
        (PI_5, OTHERS | {15: "pinctrl-rp1"}, 15),
        (PI_5, {0: "gpio-brcmstb@107d508500", 1: None, 4: "pinctrl-rp1"}, 4),
        (PI_5, {0: "pinctrl-rp1", 4: "cp210x"}, 0),
        (PI_4, {0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        (0xA02082, {0: "brcmvirt-gpio", 2: "pinctrl-bcm2835"}, 2),
    ],
)
def test_the_headers_chip_is_found_by_its_label(board, revision, labels, chip):
    board(revision, labels)
    assert open_pins(REAL).chip == chip


def test_no_other_chip_is_taken_unless_it_is_named(board):
    board(PI_5, OTHERS | {0: "cp210x"})
    with pytest.raises(InputError, match="no GPIO chip is labelled"):
        open_pins(REAL)
    assert open_pins(BedsideConfig(pins="real", gpio_chip=12)).chip == 12


def test_a_gpiozero_that_picks_its_own_chip_is_refused(board, monkeypatch):
    board(PI_5, {4: "cp210x", 15: "pinctrl-rp1"})
    from gpiozero.pins.lgpio import LGPIOFactory

    start = LGPIOFactory.__init__
    monkeypatch.setattr(LGPIOFactory, "__init__", lambda self, chip: start(self, 4))
    with pytest.raises(InputError, match="older than"):
        open_pins(REAL)


def test_a_reset_pin_that_cannot_be_opened_is_a_fault_and_the_limbs_are_read(board, starter):
    board(PI_5, {15: None})
    bench = Bench(still(8, limbs=2))
    config = Config(sensors=bench.rig.sensors, bedside=REAL, i2c={"reset_pin": 4})
    assert wired_source(config)
    real = board_of(config)
    source = source_on(
        bench, reset_multiplexer=real.reset_multiplexer, reset_fault=real.reset_fault
    )
    bench.rig.source._source = source
    [raised] = bench.run().events(starter)
    assert raised.kind == "fault_raised"
    assert "cannot be reset" in raised.fault.cause
    assert "gpio group" in raised.fault.remedy
    assert not bench.missing[:, STARTED:].any()
