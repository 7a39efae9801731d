"""The routes from which `nightbell-trainer retrain` fetches nights. They have no screen."""

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from aiohttp import web
from pydantic import Field

from nightbell.config import Config, is_written
from nightbell.page._disk import DiskJobs
from nightbell.page._download import stream
from nightbell.page._requests import Body, read_query, validated
from nightbell.page.settings._index import IndexLine
from nightbell.storage.recordings import read_night_index, read_records

PATH = "/api/settings/nights"
GZIP_WINDOW_BITS = 31
# A Pi's Wi-Fi and Bluetooth share one aerial, and a download must leave time for the sensors.
SHARED_RADIO_BYTES_A_SECOND = 1_000_000


class RecordingPath(Body):
    run: str
    start_s: int


class SecondsQuery(Body):
    first: int = Field(ge=0, le=10**9)
    stop: int = Field(ge=0, le=10**9)


class NightsForTrainer:
    def __init__(self, nights_dir: Path, config: Callable[[], Config]) -> None:
        self._nights_dir = nights_dir
        self._config = config
        # Its own, and only one, so that fetching takes at most one core, and no view waits for it.
        self._disk = DiskJobs(1)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(PATH, self._index),
            web.get(f"{PATH}/{{run}}/{{start_s}}", self._records, allow_head=False),
        ]

    def index_lines(self) -> list[IndexLine]:
        return []

    async def _index(self, _: web.Request) -> web.Response:
        config = self._config()
        wearer = config.notify.name if is_written(config, "notify.name") else ""
        index = await self._disk.run(read_night_index, self._nights_dir, wearer)
        return web.Response(text=index.model_dump_json(), content_type="application/json")

    async def _records(self, request: web.Request) -> web.StreamResponse:
        which, asked = (
            validated(request.match_info, RecordingPath),
            read_query(request, SecondsQuery),
        )
        seconds = range(min(asked.first, asked.stop), asked.stop)
        records = await self._disk.run(
            read_records, self._nights_dir, which.run, which.start_s, seconds
        )
        if records is None:
            raise web.HTTPGone(text="That recording is no longer on the device.")
        response = web.StreamResponse()
        response.content_type = "application/gzip"
        await stream(_gzipped(records), request, response, self._disk, self._pause_s)
        return response

    def _pause_s(self, sent_bytes: int) -> float:
        config = self._config()
        return sent_bytes / SHARED_RADIO_BYTES_A_SECOND if config.bands or config.wireless else 0


def _gzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(zlib.Z_BEST_SPEED, wbits=GZIP_WINDOW_BITS)
    yield from filter(None, map(packer.compress, chunks))
    yield packer.flush()
