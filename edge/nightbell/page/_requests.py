"""Reading what a request sends, and answering when it goes wrong."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from nightbell.core import InputError

log = logging.getLogger(__name__)

BODY_PATIENCE_S = 10.0
BROKE_OFF = "The connection was lost. Try again."
# No form on another site can send either.
UPLOAD_TYPES = ("application/zip", "application/octet-stream")
# By the start of pydantic's name for the error, whose own words are for programmers.
PLAIN_CAUSES = {
    "missing": "It must be filled in",
    "int_": "It must be a whole number",
    "float_": "It must be a number",
    "date_": "It must be a date",
    "time_": "It must be a time of day",
    "greater_than_equal": "It must be {ge} or more",
    "less_than_equal": "It must be {le} or less",
    "string_too_long": "It can have {max_length} characters at most",
}

Day = Annotated[date, Field(ge=date(1970, 1, 2), le=date(2200, 1, 1))]
# A form sends a field that was left empty as empty text.
EmptyIsNone = BeforeValidator(lambda value: None if value == "" else value)


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


B = TypeVar("B", bound=Body)
H = TypeVar("H", bound=Callable[..., object])


async def read_body(request: web.Request, kind: type[B]) -> B:
    try:
        async with asyncio.timeout(BODY_PATIENCE_S):
            return kind.model_validate_json(await request.read() or b"{}")
    except (TimeoutError, ConnectionError):
        raise web.HTTPRequestTimeout(text=BROKE_OFF) from None
    except ValidationError as error:
        raise _refusal(error) from None


def takes_upload(handler: H) -> H:
    """Marks a route whose body is a file, which it reads with `read_upload`."""
    vars(handler)["upload_types"] = UPLOAD_TYPES
    return handler


def upload_types(request: web.Request) -> tuple[str, ...]:
    return getattr(request.match_info.handler, "upload_types", ())


async def read_upload(request: web.Request, max_bytes: int) -> bytes:
    """A file whose stated size is too large is refused unread."""
    size_bytes, body = request.content_length or 0, bytearray()
    try:
        while size_bytes <= max_bytes:
            async with asyncio.timeout(BODY_PATIENCE_S):
                if not (chunk := await request.content.readany()):
                    return bytes(body)
            body += chunk
            size_bytes = len(body)
    except (TimeoutError, ConnectionError):
        raise web.HTTPRequestTimeout(text=BROKE_OFF) from None
    text = f"The file is too large. The limit is {max_bytes / 1e6:.3g} MB."
    raise web.HTTPRequestEntityTooLarge(max_bytes, size_bytes, text=text)


def read_query(request: web.Request, kind: type[B]) -> B:
    """A field of a form that was left empty counts as not given."""
    given = {key: value for key, value in request.query.items() if value and key != "token"}
    return validated(given, kind)


def validated(given: Mapping[str, str], kind: type[B]) -> B:
    try:
        return kind.model_validate(dict(given))
    except ValidationError as error:
        raise _refusal(error) from None


def _refusal(error: ValidationError) -> web.HTTPBadRequest:
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    if not first["loc"]:
        return web.HTTPBadRequest(text=cause)
    field = " ".join(map(str, first["loc"]))
    kind = next((kind for kind in PLAIN_CAUSES if first["type"].startswith(kind)), None)
    cause = PLAIN_CAUSES[kind].format(**first.get("ctx", {})) if kind else cause.rstrip(".")
    cause = f"It {cause}" if cause.startswith("must ") else cause
    return web.HTTPBadRequest(text=f"Check “{field}”. {cause}.")


def html(text: str) -> web.Response:
    return web.Response(text=text, content_type="text/html")


def saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def next_view(path: str) -> web.Response:
    """The answer to a form that was saved."""
    return web.json_response({"next": path})


def view_once(page: str, **facts: str) -> web.Response:
    """The answer to a form whose result has no address, and so cannot be opened again."""
    return web.json_response({"view": page, **facts})


@web.middleware
async def explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except web.HTTPException as error:
        if error.text == f"{error.status}: {error.reason}" and error.status == 404:
            error.text = "Nightbell has no such page. Go back, or open its link again."
        elif error.status == 413 and not upload_types(request):
            error.text = "That is too much text. Shorten it, and try again."
        raise
    except InputError as error:
        # In a read, it can only be the device's own storage that is at fault.
        refusal = web.HTTPBadRequest if request.method == "POST" else web.HTTPServiceUnavailable
        # The colon after the subject suits a file's name in a terminal. A carer gets a sentence.
        text = f"{error.subject} {error.cause.rstrip('.')}. {error.remedy}"
        raise refusal(text=text) from None
    except Exception:
        # The path alone: the query may hold the token.
        log.exception("The page failed at %r", request.path)
        text = "Something went wrong on this page. Try again, and check that it says Watching."
        raise web.HTTPInternalServerError(text=text) from None
