"""The bands: pairing one, moving it to another limb, replacing it and removing it.

Pairing has one address and lives in the daemon, so a phone that was locked, went back or joined
late always sees how far it has got.
"""

from typing import Any

from aiohttp import web
from pydantic import ConfigDict

from nightbell.config import (
    BandConfig,
    Changes,
    Config,
    Limb,
    limbs_on_offer,
    own_bands,
    place_band,
    remove_band,
)
from nightbell.core import Refused
from nightbell.page._requests import Body, next_view, read_body
from nightbell.page.settings._index import allowed_during_alarm
from nightbell.page.settings._step import Step
from nightbell.sources.bluetooth import CONNECTING, MOST_LOSS_PERCENT, Band, BandSearch

SEARCH_ENDED = "The search for bands has ended. Look for bands again."


class TickedBody(Body):
    """Whether each address is one of the carer's own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, bool]


class BandBody(Body):
    address: str


class PlaceBody(BandBody):
    limb: Limb


class BandsStep(Step):
    title = "Bands"
    path = "/settings/bands"

    def routes(self) -> list[web.RouteDef]:
        api = f"/api{self.path}"
        return [
            web.get(self.path, self._show),
            web.get(f"{self.path}/{{address}}", self._show_band),
            web.post(f"{api}/search", self._start_search),
            web.post(f"{api}/connect", self._connect),
            web.post(f"{api}/shake-again", self._shake_again),
            web.post(f"{api}/stop", self._stop),
            web.post(f"{api}/place", self._place),
            web.post(f"{api}/remove", self._remove),
        ]

    def summary(self, config: Config) -> tuple[str, bool]:
        if config.is_trial:
            return "None: this is a trial", False
        return ", ".join(config.limbs).capitalize() or "None is paired yet", not config.limbs

    def values(self, config: Config) -> dict[str, Any]:
        own = own_bands(config)
        return {"bands": [b.model_dump() | {"set_in_file": b not in own} for b in config.bands]}

    async def _show(self, _: web.Request) -> web.Response:
        config, hardware = self._config, self._parts.hardware
        if search := hardware.bands.search:
            return self._show_search(search, config)
        return self._view(
            "settings_bands.html",
            bands=hardware.bands.statuses(),
            most_loss_percent=MOST_LOSS_PERCENT,
            problems={
                fault.sensor: str(fault)
                for fault in self._parts.controls.snapshot.faults
                if fault.sensor
            },
            own=[band.address for band in own_bands(config)],
            other_limbs=config.limbs[len(config.bands) :],
            can_add=bool(limbs_on_offer(config)) and not config.is_trial,
            standby=self._parts.live.describe()["standby"],
        )

    def _show_search(self, search: BandSearch, config: Config) -> web.Response:
        limb_of = {band.address: band.limb for band in config.bands}
        mistaken = search.shaken_in_use
        return self._view(
            "settings_pairing.html",
            search=search,
            shaken=search.shaken,
            candidates=[(search.name_of(b.address), *_state(b)) for b in search.candidates],
            mistaken=mistaken and limb_of.get(mistaken.address),
            limbs=limbs_on_offer(config),
            paired=list(limb_of.values()),
            watching=self._parts.live.status.watching,
        )

    async def _show_band(self, request: web.Request) -> web.Response:
        config, address = self._config, request.match_info["address"]
        if not (band := next((b for b in own_bands(config) if b.address == address), None)):
            return await self._show(request)
        return self._view(
            "settings_band.html",
            band=band,
            limbs=[limb for limb in limbs_on_offer(config) if limb != band.limb],
            paired=config.limbs,
        )

    async def _start_search(self, _: web.Request) -> web.Response:
        search = self._parts.hardware.bands.search
        if not (search and search.scanning):
            await self._jobs.run(self._parts.hardware.bands.start_search)
        return next_view(self.path)

    async def _connect(self, request: web.Request) -> web.Response:
        ticked = (await read_body(request, TickedBody)).model_dump()
        search = self._search()
        if not (chosen := [seen.address for seen in search.nearby() if ticked.get(seen.address)]):
            raise web.HTTPBadRequest(text="Tick at least one band.")
        search.connect(chosen)
        return next_view(self.path)

    async def _shake_again(self, _: web.Request) -> web.Response:
        self._search().forget_shake()
        return next_view(self.path)

    @allowed_during_alarm
    async def _stop(self, _: web.Request) -> web.Response:
        self._parts.hardware.bands.end_search()
        return next_view(self.path)

    async def _place(self, request: web.Request) -> web.Response:
        # One job, so that a phone which locks just now cannot leave it half done.
        await self._jobs.run(self._place_and_release, await read_body(request, PlaceBody))
        return next_view(self.path)

    def _place_and_release(self, body: PlaceBody) -> None:
        search = self._parts.hardware.bands.search
        shaken = search.shaken if search else None
        was_shaken = shaken is not None and shaken.address == body.address

        def edit(config: Config) -> Changes:
            if not (was_shaken or any(band.address == body.address for band in config.bands)):
                raise Refused("That band", "is no longer being paired", "Add it again.")
            return place_band(config, BandConfig(limb=body.limb, address=body.address))

        self._parts.settings.change(edit)
        if search and was_shaken:
            search.release(body.address)
            if not search.candidates:
                self._parts.hardware.bands.end_search()

    async def _remove(self, request: web.Request) -> web.Response:
        address = (await read_body(request, BandBody)).address
        return await self._change(lambda config: remove_band(config, address), self.path)

    def _search(self) -> BandSearch:
        if search := self._parts.hardware.bands.search:
            return search
        raise web.HTTPConflict(text=SEARCH_ENDED)


def _state(band: Band) -> tuple[bool, str | None]:
    """Whether a shake would be seen, and what is wrong with it."""
    trouble = band.link_trouble
    if trouble is None or trouble is CONNECTING:
        return band.settled, None
    return False, f"It {trouble.what}. {trouble.remedy}"
