"""Who may use the page: whoever has a code, from the page itself. Settings needs the owner's."""

import asyncio
import base64
import hashlib

from aiohttp import web
from aiohttp.typedefs import Handler

from nightbell.page._codes import Codes
from nightbell.page._connection_limit import ConnectionLimit
from nightbell.page._disk import in_thread
from nightbell.page._render import render
from nightbell.page._requests import upload_types
from nightbell.page.settings import SETTINGS_API, SETTINGS_VIEWS, is_under

# The longest that browsers keep a cookie. Each visit starts it again.
COOKIE_S = 400 * 24 * 3600
DISK_PATIENCE_S = 0.5
HTML = "text/html"
OWNER_ONLY = "Only the owner can change settings. This link is a carer's: use the owner's link."
# The page for those without the token can load no style sheet, so its style is allowed by its hash.
LOCKED_STYLE = (
    "body{font:1.1rem/1.4 system-ui,sans-serif;max-width:34rem;margin:auto;padding:1rem}"
    "h1{font-size:1.5rem}"
    "input,button{box-sizing:border-box;width:100%;min-height:3rem;margin-top:.5rem;font:inherit}"
)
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
    def __init__(self, codes: Codes, limit: ConnectionLimit) -> None:
        self._codes = codes
        self._limit = limit
        self._reading: asyncio.Future[None] | None = None
        self._give_up_s = 0.0
        self._locked_page = render("locked.html", style=LOCKED_STYLE)
        self._owner_only_page = render("owner_only.html", tab="settings")

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        await self._follow_changes()
        if (code := self._code_of(request)) is None:
            return self._refusal()
        if request.transport:
            self._limit.trust(request.transport)
        if is_under(request.path, SETTINGS_API) and not self._codes.is_owners(code):
            raise web.HTTPForbidden(text=OWNER_ONLY)
        response: web.StreamResponse
        if is_under(request.path, SETTINGS_VIEWS) and not self._codes.is_owners(code):
            response = web.Response(status=403, text=self._owner_only_page, content_type=HTML)
        else:
            if request.method not in ("GET", "HEAD"):
                _refuse_other_sites(request)
            response = await handler(request)
        if response.content_type == HTML:
            remember_code(request, response, code)
        return response

    async def _follow_changes(self) -> None:
        """Read the codes afresh. While the disk stalls, the last ones known stay in force."""
        now_s = asyncio.get_running_loop().time()
        if self._reading is None or self._reading.done():
            self._reading, self._give_up_s = in_thread(self._codes.reload), now_s + DISK_PATIENCE_S
        if now_s < self._give_up_s:
            await asyncio.wait([self._reading], timeout=self._give_up_s - now_s)

    def _code_of(self, request: web.Request) -> str | None:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        # The form on the page for strangers sends a whole link.
        link = request.query.get("token", "").rpartition("token=")[2].strip()
        cookie = request.cookies.get(_cookie_name(request), "")
        # An owner who tries a carer's link on their own phone must not lose Settings by it.
        offers = (bearer, cookie) if self._codes.is_owners(cookie) else (bearer, link, cookie)
        return next(filter(self._codes.opens_page, offers), None)

    def _refusal(self) -> web.Response:
        response = web.Response(status=401, text=self._locked_page, content_type=HTML)
        response.headers["WWW-Authenticate"] = "Bearer"
        response.force_close()
        return response


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def remember_code(request: web.Request, response: web.StreamResponse, code: str) -> None:
    # Lax, or a tap on a notification would arrive without it. No GET changes anything.
    response.set_cookie(
        _cookie_name(request), code, max_age=COOKIE_S, httponly=True, samesite="Lax"
    )


def _cookie_name(request: web.Request) -> str:
    """All ports of a host share their cookies, and a demo may run beside the daemon."""
    return f"nightbell_{(request.get_extra_info('sockname') or ('', 0))[1]}"


def _refuse_other_sites(request: web.Request) -> None:
    """Another site's page can send JSON or a zip only with a permission that is never given."""
    origin = request.headers.get("Origin")
    if origin is not None and origin.partition("://")[2] != request.host:
        raise web.HTTPForbidden(text="This can be done only from Nightbell's own page.")
    if types := upload_types(request):
        if request.content_type not in types:
            raise web.HTTPUnsupportedMediaType(text=f"Send the file as {' or '.join(types)}.")
    elif request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send JSON, as application/json.")
