"""Finding the chips on every bus, at every address, and behind a multiplexer."""

from contextlib import closing, suppress
from dataclasses import dataclass, field

from nightbell.config import (
    CHANNELS,
    LSM6_ADDRESSES,
    MPU_ADDRESSES,
    MULTIPLEXER_ADDRESSES,
    I2cLocation,
)
from nightbell.sources.i2c._bus import Board, Bus, Port
from nightbell.sources.i2c._limb import driver_for
from nightbell.sources.i2c._problems import ChipError, ChipProblem, problem_of


@dataclass
class ScanResult:
    chips: dict[I2cLocation, str] = field(default_factory=dict)
    """The name of the part in each socket."""
    multiplexer: int | None = None
    problems: dict[str, ChipProblem] = field(default_factory=dict)
    """By place, where something is there but cannot be used."""


def scan(board: Board) -> ScanResult:
    survey = ScanResult()
    if board.reset_multiplexer:
        board.reset_multiplexer()
    for number in board.bus_numbers():
        try:
            _scan_bus(board, number, survey)
        except ChipError as error:
            survey.problems[f"bus {number}"] = error.problem
    return survey


def reset_pin_works(board: Board, socket: I2cLocation, multiplexer: int) -> bool:
    """Whether a pulse on it disconnects the channel of this socket."""
    with closing(Bus(board, socket.bus, multiplexer)) as bus, suppress(ChipError, OSError):
        smbus = bus.reach(socket.channel)
        if board.reset_multiplexer and smbus.read_byte(multiplexer):
            board.reset_multiplexer()
            return smbus.read_byte(multiplexer) == 0
    return False


def _scan_bus(board: Board, number: int, survey: ScanResult) -> None:
    # The configuration has one address for the multiplexers of all buses.
    addresses = [survey.multiplexer] if survey.multiplexer else MULTIPLEXER_ADDRESSES
    with closing(Bus(board, number)) as bus:
        multiplexer = next((at for at in addresses if _is_multiplexer(bus, at)), None)
        sockets = [I2cLocation(bus=number, address=at) for at in LSM6_ADDRESSES + MPU_ADDRESSES]
        # Whatever answers in front of the multiplexer would seem to be on every channel too.
        free = [socket for socket in sockets if not _probe(bus, socket, survey)]
    if multiplexer is None:
        return
    survey.multiplexer = multiplexer
    with closing(Bus(board, number, multiplexer)) as bus:
        for channel in CHANNELS:
            try:
                for socket in free:
                    _probe(bus, socket.model_copy(update={"channel": channel}), survey)
            except ChipError as error:
                survey.problems[f"bus {number}, channel {channel}"] = error.problem
                bus.release(by_force=True)
                if not _is_multiplexer(bus, multiplexer):
                    return  # It holds the whole bus, so the other channels cannot be seen.


def _is_multiplexer(bus: Bus, address: int) -> bool:
    """Other chips use these addresses too, but they do not give back what they were told."""
    smbus = bus.reach(None)
    try:
        smbus.write_byte(address, 0)
        return smbus.read_byte(address) == 0 and _echoes(bus, address)
    except OSError:
        return False


def _echoes(bus: Bus, address: int) -> bool:
    # The last channel is the least likely to have a cable, and so a short, on it.
    smbus, selection = bus.reach(None), 1 << CHANNELS[-1]
    smbus.write_byte(address, selection)
    echo = smbus.read_byte(address)
    smbus.write_byte(address, 0)
    return echo == selection


def _probe(bus: Bus, socket: I2cLocation, survey: ScanResult) -> bool:
    """Whether anything answers there. Raises if the line is stuck."""
    driver = driver_for(Port(bus, socket))
    try:
        survey.chips[socket] = driver.parts[driver.identify()]
    except (ChipError, OSError) as error:
        problem = problem_of(error)
        if problem is ChipProblem.SILENT:
            return False
        if problem not in (ChipProblem.BLANK, ChipProblem.UNKNOWN_CHIP):
            raise ChipError(problem) from error
        survey.problems[socket.place] = problem
    return True
