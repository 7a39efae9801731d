"""Who may use the page: whoever has the token, and only from the page itself."""

import asyncio
import base64
import hashlib
import secrets
from contextlib import suppress
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from nightbell.core import InputError
from nightbell.outputs.page._connection_limit import ConnectionLimit
from nightbell.outputs.page._disk import in_thread
from nightbell.outputs.page._render import render
from nightbell.outputs.page._token import read_token

# The longest that browsers keep a cookie. Each visit starts it again.
COOKIE_S = 400 * 24 * 3600
DISK_PATIENCE_S = 0.5
# The page for those without the token can load no style sheet, so its style is allowed by its hash.
LOCKED_STYLE = "body{font:1.1rem/1.4 system-ui,sans-serif;max-width:34rem;margin:auto;padding:1rem}"
LOCKED_STYLE_HASH = base64.b64encode(hashlib.sha256(LOCKED_STYLE.encode()).digest()).decode()
HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{LOCKED_STYLE_HASH}';"
        " img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self';"
        " frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "Server": "Nightbell",
}


class Access:
    def __init__(self, data_dir: Path, token: str, limit: ConnectionLimit) -> None:
        self._data_dir = data_dir
        self._token = token
        self._limit = limit
        self._reading: asyncio.Future[None] | None = None
        self._give_up_s = 0.0
        self._locked_page = render("locked.html", style=LOCKED_STYLE)

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await self._follow_renewal()
        if not self._has_token(request):
            return self._refusal()
        if request.transport:
            self._limit.trust(request.transport)
        if request.method not in ("GET", "HEAD"):
            _refuse_other_sites(request)
        response = await handler(request)
        if response.content_type == "text/html":
            # Lax, or a tap on a notification would arrive without it. No GET changes anything.
            response.set_cookie(
                _cookie_name(request), self._token, max_age=COOKIE_S, httponly=True, samesite="Lax"
            )
        return response

    async def _follow_renewal(self) -> None:
        """Read the token afresh. While the disk stalls, the last one known stays in force."""
        now_s = asyncio.get_running_loop().time()
        if self._reading is None or self._reading.done():
            self._reading, self._give_up_s = in_thread(self._read), now_s + DISK_PATIENCE_S
        if now_s < self._give_up_s:
            await asyncio.wait([self._reading], timeout=self._give_up_s - now_s)

    def _read(self) -> None:
        with suppress(InputError):  # A failing card must not lock the carer out.
            self._token = read_token(self._data_dir)

    def _has_token(self, request: web.Request) -> bool:
        offers = (
            request.cookies.get(_cookie_name(request), ""),
            request.query.get("token", ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        return any(
            offer.isascii() and secrets.compare_digest(offer, self._token) for offer in offers
        )

    def _refusal(self) -> web.Response:
        response = web.Response(status=401, text=self._locked_page, content_type="text/html")
        response.headers["WWW-Authenticate"] = "Bearer"
        response.force_close()
        return response


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def _cookie_name(request: web.Request) -> str:
    """All ports of a host share their cookies, and a demo may run beside the daemon."""
    return f"nightbell_{(request.get_extra_info('sockname') or ('', 0))[1]}"


def _refuse_other_sites(request: web.Request) -> None:
    """Another site's page can send JSON only with a permission that is never given."""
    origin = request.headers.get("Origin")
    if origin is not None and origin.partition("://")[2] != request.host:
        raise web.HTTPForbidden(text="This can be done only from Nightbell's own page.")
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send JSON, as application/json.")
