"""All that can be wrong with a band, in the carer's words."""

from typing import NamedTuple

from nightbell.core import Fault, FaultKind


class Trouble(NamedTuple):
    what: str
    """It follows "The left wrist band"."""
    remedy: str
    refused: bool = False
    """Trying again cannot help until something is changed on the band."""

    def fault(self, limb: str, remedy: str | None = None) -> Fault:
        kind = FaultKind.CHARGING if self == CHARGING else FaultKind.SENSOR
        return Fault.of_sensor(limb, f"The {limb} band {self.what}.", remedy or self.remedy, kind)


class BandError(Exception):
    def __init__(self, trouble: Trouble) -> None:
        super().__init__(trouble.what)
        self.trouble = trouble


CONNECTING = Trouble("is not connected yet", "Switch it on, and keep it near the bedside device.")
OUT_OF_REACH = Trouble(
    "is out of range or switched off",
    "Bring it near and switch it on. Check that no phone is connected to it.",
)
FLAT = Trouble("has a flat battery", "Charge it now, then switch it on and put it back on.")
CHARGING = Trouble("is on its charger", "Switch it on, and put it on the wearer.")
NOT_WORN = Trouble("is not being worn", "Put it on, snugly against the skin.")
PATCHY = Trouble("keeps losing its signal", "Move the bedside device nearer to the bed.")
SILENT = Trouble("is connected but sends no readings", "Switch it off and on.")
GARBLED = Trouble("sends faulty readings", "Switch it off and on.")
WRONG_RATE = Trouble("sends its readings at the wrong speed", "Switch it off and on.")
WILL_NOT_CONNECT = Trouble(
    "is near but will not connect",
    "Switch it off and on. If that does not help, make any phone forget it.",
)

NO_BLUEZ = Trouble(
    "cannot be reached, since the Bluetooth service is not running",
    "Switch Nightbell off and on again.",
)
NO_ADAPTER = Trouble(
    "cannot be reached, since no Bluetooth adapter is found",
    "Switch Nightbell off and on again. If it has a USB Bluetooth adapter, plug that in again.",
)
BLOCKED = Trouble(
    "cannot be reached, since Bluetooth is switched off",
    "Nightbell is trying to switch it on. If this lasts, switch Nightbell off and on again.",
)
RADIO_FAILED = Trouble(
    "cannot be reached, since Bluetooth has failed",
    "If this lasts, switch Nightbell off and on again.",
)

UNKNOWN_KIND = Trouble(
    "is not of a kind that Nightbell can read",
    "Use a Polar band, a PineTime, or a Bangle.js with the OpenSeizureDetector widget.",
    refused=True,
)
STOCK_PINETIME = Trouble(
    "has the PineTime's stock firmware, whose 10 samples a second are too few to show a seizure",
    "Install the PineTimeSD firmware on it from a phone, as Nightbell's manual describes. Then"
    " validate it on the watch, under Settings, Firmware, or the watch drops it when it restarts.",
    refused=True,
)
BANGLE_FORMAT = Trouble(
    "is set to a data format that does not work",
    "Choose the three-axis format in the settings of its OpenSeizureDetector widget.",
    refused=True,
)
