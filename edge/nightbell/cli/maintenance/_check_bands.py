"""The part of `nightbell check` for Bluetooth bands."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from typing import Any

from nightbell.cli.maintenance._band_words import describe_band
from nightbell.cli.maintenance._findings import Finding, finding
from nightbell.core import Clock
from nightbell.sources.bluetooth import MOST_LOSS_PERCENT, BandSource

# Bands connect one after the other.
PATIENCE_A_BAND_S = 20
MEASURE_S = 10


def check_bands(source: BandSource, clock: Clock) -> Iterator[Finding]:
    """Connects to them itself, so only while no daemon runs."""
    flowing_s = 0
    with closing(source.batches(clock)) as batches:
        for batch in islice(batches, MEASURE_S + PATIENCE_A_BAND_S * len(source.bands)):
            statuses, faults = source.statuses(), batch.faults
            flowing_s += all(band.settled for band in source.bands.values())
            if flowing_s > MEASURE_S:
                break
    for status in statuses:
        keys = (f"sensor:{status.limb}", f"battery:{status.limb}")
        told = " ".join(str(fault) for fault in faults if fault.key in keys)
        yield band_finding(status._asdict(), told)


def band_finding(facts: Mapping[str, Any], told: str) -> Finding:
    """`told` is what the band's source finds wrong with it, if anything."""
    if not told and (facts["loss_percent"] is None or not facts["connected"]):
        told = "It gives no samples yet. Switch it on, and check again in a minute."
    elif not told and facts["loss_percent"] > MOST_LOSS_PERCENT:
        told = (
            f"It has lost over {MOST_LOSS_PERCENT} % of its samples lately."
            " Move the bedside device nearer to the bed."
        )
    words = describe_band(facts)
    return finding(facts["limb"], told and f"{told} ({words})", words)
