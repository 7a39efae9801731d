from ._band import (
    lying_still as lying_still,
)
from ._direct import DirectBands as DirectBands
from ._polar import PolarH10 as PolarH10, PolarOH1 as PolarOH1, VeritySense as VeritySense
from ._stand_in import StandInBlueZ as StandInBlueZ
from ._watches import (
    Bangle as Bangle,
    MagnitudeBangle as MagnitudeBangle,
    OldBangle as OldBangle,
    PineTime as PineTime,
    StockPineTime as StockPineTime,
)
