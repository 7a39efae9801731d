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
    shorted: str | None = None
    """A channel whose short could not be disconnected, so that nothing on its bus can be read."""


def scan(board: Board) -> ScanResult:
    survey = ScanResult()
    if board.reset_multiplexer:
        board.reset_multiplexer()
    for number in board.bus_numbers():
        with closing(Bus(board, number)) as bus:
            try:
                _scan_bus(bus, number, survey)
            except ChipError as error:
                place = _place(number, bus.shorted_channel if bus.held else None)
                survey.problems[place] = ChipProblem.STUCK if bus.held else error.problem
                if bus.held and bus.shorted_channel is not None:
                    survey.shorted = place
    return survey


def reset_pin_works(board: Board, socket: I2cLocation, multiplexer: int) -> bool:
    """Whether a pulse on it disconnects the channel of this socket."""
    with closing(Bus(board, socket.bus, multiplexer)) as bus, suppress(ChipError, OSError):
        smbus = bus.reach(socket.channel)
        if board.reset_multiplexer and smbus.read_byte(multiplexer):
            board.reset_multiplexer()
            return smbus.read_byte(multiplexer) == 0
    return False


def _place(number: int, channel: int | None) -> str:
    return f"bus {number}" if channel is None else f"bus {number}, channel {channel}"


def _scan_bus(bus: Bus, number: int, survey: ScanResult) -> None:
    """Raises if the bus cannot be opened, or a short holds it."""
    # The configuration has one address for the multiplexers of all buses.
    addresses = [survey.multiplexer] if survey.multiplexer else MULTIPLEXER_ADDRESSES
    multiplexer = next((at for at in addresses if _is_multiplexer(bus, at)), None)
    sockets = [I2cLocation(bus=number, address=at) for at in LSM6_ADDRESSES + MPU_ADDRESSES]
    # Whatever answers in front of the multiplexer would seem to be on every channel too.
    free = [socket for socket in sockets if not _probe(bus, socket, survey)]
    if multiplexer is None:
        return
    survey.multiplexer = multiplexer
    for channel in CHANNELS:
        try:
            for socket in free:
                _probe(bus, socket.model_copy(update={"channel": channel}), survey)
        except ChipError as error:
            if bus.held:
                raise
            survey.problems[_place(number, channel)] = error.problem


def _is_multiplexer(bus: Bus, address: int) -> bool:
    """Other chips use these addresses too, but they do not give back what they were told."""
    smbus, bus.multiplexer = bus.reach(None), address
    try:
        smbus.write_byte(address, 0)
        if smbus.read_byte(address) != 0:
            return False
    except OSError:
        return False
    # The last channel is the least likely to have a cable, and so a short, on it.
    channel, problem = CHANNELS[-1], ChipProblem.SILENT
    try:
        if bus.reach(channel).read_byte(address) == 1 << channel:
            bus.release()
            return True
    except (ChipError, OSError) as error:
        problem = problem_of(error)
    # Nothing but a multiplexer could have connected a short.
    return bus.recover(problem) is ChipProblem.STUCK


def _probe(bus: Bus, socket: I2cLocation, survey: ScanResult) -> bool:
    """Whether anything answers there. Raises if the line is stuck."""
    driver = driver_for(Port(bus, socket))
    try:
        survey.chips[socket] = driver.parts[driver.identify()]
    except (ChipError, OSError) as error:
        if problem_of(error) is ChipProblem.SILENT:
            return False
        problem = bus.recover(problem_of(error))
        if problem not in (ChipProblem.BLANK, ChipProblem.UNKNOWN_CHIP):
            raise ChipError(problem) from error
        survey.problems[socket.place] = problem
    return True
