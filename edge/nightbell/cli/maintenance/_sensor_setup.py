"""Set-up's part for the sensors: finding them, naming them by a shake, and measuring them."""

from collections.abc import Sequence
from contextlib import closing
from itertools import islice
from typing import get_args

from nightbell.cli.maintenance._config_file import ConfigFile
from nightbell.cli.maintenance._dialogue import ask, choose, confirm
from nightbell.cli.maintenance._hardware import Hardware
from nightbell.cli.maintenance._readings import SensorReading, measure, seconds_of
from nightbell.config import Config, I2cLocation, Limb, SensorConfig
from nightbell.core import MAX_SENSORS, InputError
from nightbell.sources.i2c import (
    HALF_SCALE_PART,
    LOOKALIKES,
    ScanResult,
    WiredSource,
    reset_pin_works,
    scan,
)

SHAKEN_G = 0.25
SHAKEN_S = 2
# Bands that lie together, or hang on one loom, move a little with the one in the hand.
CLEARLY_MORE = 3
PATIENCE_S = 30
# Pins 2 and 3 are the first I2C bus, and 0 and 1 are reserved.
FREE_PINS = range(4, 28)


def wireless_limbs(config: Config) -> list[str]:
    nodes = config.wireless.nodes if config.wireless else ()
    return [band.limb for band in config.bands] + [limb for node in nodes for limb in node.limbs]


class SensorSetup:
    def __init__(self, file: ConfigFile, hardware: Hardware) -> None:
        self._file = file
        self._hardware = hardware

    def run(self) -> None:
        survey = self._find()
        if survey.multiplexer:
            self._file.set("i2c", "multiplexer_address", survey.multiplexer)
        if behind := [socket for socket in survey.chips if socket.channel is not None]:
            self._learn_reset_pin(behind[0])
        sensors = self._name(list(survey.chips))
        if not sensors:
            self._do_without()
            return
        readings = self._measure(list(sensors.values()))
        notes = {
            sensor.limb: f"{survey.chips[socket]}, {'faulty' if reading.fault else reading}"
            for (socket, sensor), reading in zip(sensors.items(), readings, strict=True)
        }
        in_order = sorted(sensors.values(), key=lambda sensor: get_args(Limb).index(sensor.limb))
        self._file.set_sensors(in_order, notes)

    def _find(self) -> ScanResult:
        while True:
            board = self._hardware.board(self._file.config)
            survey = scan(board)
            _show(survey)
            if not (survey.chips or survey.shorted) and wireless_limbs(self._file.config):
                return survey
            _refuse_short(survey)
            if not survey.chips:
                remedy = "Check the wiring with the power off. See docs/sensors.md."
                if not board.bus_numbers():
                    remedy = "I2C is off: run the installer, then restart the device."
                raise InputError("I2C", "no usable sensor was found", remedy)
            if confirm("Are those all the sensors?", default=True):
                return survey
            ask("Check the plugs of the others, then press Enter to look again.")

    def _learn_reset_pin(self, socket: I2cLocation) -> None:
        config = self._file.config
        taken = config.bedside.used_pins
        free = {str(pin): pin for pin in FREE_PINS if pin not in taken}
        pin = config.i2c.reset_pin
        while pin is None or pin in taken or not self._resets(pin, socket):
            if pin is not None:
                print(f"GPIO {pin} does not reset the multiplexer. Check the wire and the number.")
            typed = ask(
                "Which GPIO is the multiplexer's RESET on (4 in the guide)? Enter for none:"
            )
            if not typed:
                print("Without that wire, one shorted cable stops every sensor.")
                self._file.set("i2c", "reset_pin", None)
                return
            if (pin := free.get(typed.removeprefix("gpio").strip())) is None:
                print(f"Type one of the free pins: {', '.join(free)}.")
        self._file.set("i2c", "reset_pin", pin)

    def _resets(self, pin: int, socket: I2cLocation) -> bool:
        config = self._file.config
        trial = config.model_copy(update={"i2c": config.i2c.model_copy(update={"reset_pin": pin})})
        return reset_pin_works(self._hardware.board(trial), socket, config.i2c.multiplexer_address)

    def _name(self, sockets: list[I2cLocation]) -> dict[I2cLocation, SensorConfig]:
        elsewhere = wireless_limbs(self._file.config)
        limbs = [limb for limb in get_args(Limb) if limb not in elsewhere]
        named: dict[I2cLocation, SensorConfig] = {}
        while len(named) < min(len(sockets), MAX_SENSORS - len(elsewhere)):
            print(f"\nShake {'the next' if named else 'one'} band hard, and keep the others still.")
            if socket := self._shaken(sockets, named):
                print(f"That is the sensor at {socket.place}.")
                limb = choose("Where will it be worn?", limbs)
                named[socket] = socket.named(limb)
                limbs.remove(limb)
            elif not confirm("No band moved alone. Try again?", default=True):
                break
        for socket in sockets:
            if socket not in named:
                print(f"The sensor at {socket.place} is left out.")
        return named

    def _shaken(
        self, sockets: list[I2cLocation], named: dict[I2cLocation, SensorConfig]
    ) -> I2cLocation | None:
        source = self._source([socket.named(socket.place) for socket in sockets])
        leaders: list[I2cLocation | None] = []
        with closing(seconds_of(source, self._hardware.clock)) as seconds:
            for signal, faults in islice(seconds, PATIENCE_S):
                leaders.append(_leader(sockets, signal.movement_g[:, 0].tolist()))
                leader = leaders[-1]
                if leader and leader not in named and leaders[-SHAKEN_S:] == [leader] * SHAKEN_S:
                    return leader
                if len(leaders) == PATIENCE_S and faults:
                    print(*faults, sep="\n")
        for socket in named.keys() & leaders:
            print(f"The {named[socket].limb} moved, but that one is known already.")
        return None

    def _measure(self, sensors: list[SensorConfig]) -> list[SensorReading]:
        while True:
            ask("\nLay the bands on a firm table, and press Enter to measure their noise.")
            readings = measure(self._source(sensors), self._hardware.clock)
            for reading in readings:
                print(f"  {reading.sensor:12} {reading}")
            _refuse_half_scale(readings)
            if not any(reading.fault for reading in readings):
                return readings
            if not confirm("Measure again?", default=True):
                return readings

    def _do_without(self) -> None:
        config = self._file.config
        if not wireless_limbs(config):
            raise InputError("Set-up", "no sensor was named", "Run it again, and shake harder.")
        if config.sensors and confirm("Remove the wired sensors of before?", default=False):
            self._file.set_sensors([], {})
        print(f"These limbs have a band or a node: {', '.join(wireless_limbs(config))}.")

    def _source(self, sensors: Sequence[SensorConfig]) -> WiredSource:
        config = self._file.config
        return WiredSource(sensors, config.i2c, self._hardware.board(config))


def _leader(sockets: Sequence[I2cLocation], movements_g: Sequence[float]) -> I2cLocation | None:
    *_, second_g, most_g = sorted([0, *movements_g])
    clear = most_g > max(SHAKEN_G, CLEARLY_MORE * second_g)
    return sockets[movements_g.index(most_g)] if clear else None


def _refuse_short(survey: ScanResult) -> None:
    if survey.shorted:
        remedy = "Unplug that channel's cable, or mend it, and run this again."
        raise InputError("I2C", f"a short at {survey.shorted} holds the whole bus", remedy)


def _refuse_half_scale(readings: Sequence[SensorReading]) -> None:
    for reading in readings:
        if reading.fault and HALF_SCALE_PART in reading.fault.cause:
            cause = f"reads at half scale, as an {HALF_SCALE_PART} does, and would miss seizures"
            remedy = "Unplug it, or replace it with an LSM6DSOX, and run this again."
            raise InputError(f"The {reading.sensor} sensor", cause, remedy)


def _show(survey: ScanResult) -> None:
    print(f"Wired sensors found: {len(survey.chips)}")
    for socket, part in survey.chips.items():
        doubt = " (only a lookalike of the MPU-6500)" if part in LOOKALIKES.values() else ""
        print(f"  {part} at {socket.place}{doubt}")
    for place, problem in survey.problems.items():
        print(f"  {problem.fault(f'({place})')}")
