from ._band import BandMotion, EmulatedBand, lying_still
from ._direct import DirectBands
from ._polar import PolarH10, PolarOH1, VeritySense
from ._stand_in import StandInBlueZ
from ._watches import Bangle, MagnitudeBangle, OldBangle, PineTime, StockPineTime

__all__ = [
    "BandMotion",
    "Bangle",
    "DirectBands",
    "EmulatedBand",
    "MagnitudeBangle",
    "OldBangle",
    "PineTime",
    "PolarH10",
    "PolarOH1",
    "StandInBlueZ",
    "StockPineTime",
    "VeritySense",
    "lying_still",
]
