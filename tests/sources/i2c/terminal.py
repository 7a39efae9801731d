"""A parent at a terminal, with emulated chips and mock pins on the table."""

import dataclasses
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from nightbell.cli.maintenance._hardware import Hardware
from nightbell.core import RATE_HZ
from nightbell.outputs import mock_pins
from tests.sources.i2c.bench import Bench
from tests.support.commands import nightbell
from tests.support.nights import recording_of

RESET_PIN = 24
TURN_S = 6


def on_the_table(limbs, shaken=(), duration_s=40):
    """Each band in `shaken` gets its turn, and tugs a little at all the others."""
    accel_g = np.tile(np.float32([[0], [0.6], [0.8]]), (limbs, 1, duration_s * RATE_HZ))
    shake_g = np.sin(2 * np.pi * 4 * np.arange(4 * RATE_HZ) / RATE_HZ)
    for turn, row in enumerate(shaken):
        start = turn * TURN_S * RATE_HZ
        accel_g[:, 0, start : start + len(shake_g)] += 0.1 * shake_g
        accel_g[row, 0, start : start + len(shake_g)] += shake_g
    return recording_of(accel_g)


def entries(rig):
    """The [[sensors]] of a rig."""
    return "".join(
        "[[sensors]]\n"
        + "".join(
            f"{key} = {value!r}\n" for key, value in dict(sensor).items() if value is not None
        )
        for sensor in rig.sensors
    )


class Terminal(Bench):
    """Where `nightbell setup` and `check` are typed, while no daemon holds the chips."""

    def __init__(self, recording, *arguments, **options):
        super().__init__(recording, *arguments, **options)
        self.pins = mock_pins()
        self.pins.reset()
        self.asked = []

    def type(self, *command, attended=True, **answers):
        """Each answer is found by a word of its question. A list is used up; the rest get Enter."""

        def answer(question):
            self.asked.append(question)
            assert len(self.asked) < 50, "it asks for ever"
            if "Lay the bands" in question:
                self.clock.sleep(30)
            reply = next((reply for word, reply in answers.items() if word in question), "")
            reply = reply.pop(0) if isinstance(reply, list) else reply
            reply = reply() if callable(reply) else reply
            print(f"{question}{reply}")
            return reply

        hardware = Hardware(self.clock, self._board, lambda _: self.pins)
        with ExitStack() as patches:
            patches.enter_context(patch("builtins.input", answer))
            for name, value in {
                "this_device": hardware,
                "_check_bedside.attended": attended,
                "_check.attended": attended,
            }.items():
                patches.enter_context(
                    patch(f"nightbell.cli.maintenance.{name}", return_value=value)
                )
            return nightbell(*command)

    def _board(self, config):
        if config.i2c.reset_pin == RESET_PIN:
            return self.rig.board
        elsewhere = None if config.i2c.reset_pin is None else lambda: None
        return dataclasses.replace(self.rig.board, reset_multiplexer=elsewhere)
