"""The contacts: adding one, proving it with a test that the person answers, and removing it."""

import hashlib
from functools import partial
from typing import Any

from aiohttp import web

from nightbell.config import (
    MAX_CONTACTS,
    Changes,
    Config,
    ContactConfig,
    NtfyConfig,
    add_contact,
    done_at,
    is_own_contact,
    next_in_line,
    proof_of,
    remove_contact,
    unproved_contacts,
    update_contact,
)
from nightbell.core import Refused
from nightbell.outputs.notify import ContactTest, fault_key
from nightbell.page._requests import Body, next_view, read_body
from nightbell.page.settings._contact_forms import KINDS, ContactBody, NewContactBody, new_topic
from nightbell.page.settings._index import allowed_during_alarm
from nightbell.page.settings._step import Step, StepParts

WAITS_S = (0, 60, 120, 180, 300)


class CodeBody(Body):
    code: str


class ContactsStep(Step):
    title = "Contacts"
    path = "/settings/contacts"

    def __init__(self, parts: StepParts) -> None:
        super().__init__(parts)
        self._tests: dict[str, ContactTest] = {}
        # The same until it is saved: a phone may reload this page after a visit to the ntfy app.
        self._next_topic = new_topic()

    def routes(self) -> list[web.RouteDef]:
        new, one = f"{self.path}/new/{{service:{'|'.join(KINDS)}}}", f"{self.path}/{{id}}"
        return [
            web.get(self.path, self._show),
            web.get(new, self._show_form),
            web.get(one, self._show_contact),
            web.post(f"/api{new}", self._add),
            web.post(f"/api{one}", self._update),
            web.post(f"/api{one}/remove", self._remove),
            web.post(f"/api{one}/test", self._start_test),
            web.post(f"/api{one}/stop-test", self._stop_test),
            web.post(f"/api{one}/code", self._give_code),
        ]

    def summary(self, config: Config) -> tuple[str, bool]:
        if not (contacts := config.notify.contacts):
            if self._android_stands_in(config):
                return "None, but an Android phone is connected", False
            return "Nobody gets a message about an alarm", True
        if failing := [each for each in contacts if self._problem(fault_key(each.label))]:
            return f"Cannot be reached: {_names(failing)}", True
        if unproved := unproved_contacts(config):
            return f"No answer to a test yet: {_names(unproved)}", True
        return _names(list(contacts)), False

    def values(self, config: Config) -> dict[str, Any]:
        return {"contacts": [self._facts(config, contact) for contact in config.notify.contacts]}

    def _facts(self, config: Config, contact: ContactConfig) -> dict[str, Any]:
        test = self._tests.get(proof_of(contact))
        return {
            "id": _id_of(contact),
            "name": contact.name or contact.service,
            "service": contact.service,
            "after_s": contact.after_s,
            "proved": bool(done_at(config, proof_of(contact))),
            "test": test.progress if test else None,
            "problem": self._problem(fault_key(contact.label)),
            "set_in_file": not is_own_contact(config, contact),
        }

    def _shown(self, config: Config, contact: ContactConfig) -> dict[str, Any]:
        return self._facts(config, contact) | {"proved_at": self._dated.date_of(proof_of(contact))}

    async def _show(self, _: web.Request) -> web.Response:
        config = self._config
        in_turn = sorted(config.notify.contacts, key=lambda contact: contact.after_s)
        contacts = [self._shown(config, contact) for contact in in_turn]
        has_room = len(contacts) < MAX_CONTACTS
        return self._view("settings_contacts.html", contacts=contacts, has_room=has_room)

    async def _show_form(self, request: web.Request) -> web.Response:
        return self._view(
            "settings_new_contact.html",
            service=request.match_info["service"],
            topic=self._next_topic,
            waits_s=WAITS_S if self._config.notify.contacts else (),
        )

    async def _show_contact(self, request: web.Request) -> web.Response:
        config = self._config
        if not (contact := _find(config, request)):
            return await self._show(request)
        is_only = len(config.notify.contacts) == 1
        return self._view(
            "settings_contact.html",
            contact=self._shown(config, contact),
            test=self._tests.get(proof_of(contact)),
            waits_s=() if is_only else sorted({*WAITS_S, round(contact.after_s)}),
            successor=next_in_line(config, contact),
            is_only=is_only,
        )

    async def _add(self, request: web.Request) -> web.Response:
        kind = KINDS[request.match_info["service"]]
        entry = (await read_body(request, NewContactBody)).entry(kind)
        contact = kind.model_validate(entry)

        def edit(config: Config) -> Changes:
            changes = add_contact(config, kind, entry)
            _refuse_same_phone(config, contact)
            return changes

        def add() -> None:
            self._parts.settings.change(edit)
            if entry.get("topic") == self._next_topic:
                self._next_topic = new_topic()

        await self._jobs.run(add)
        return next_view(self._path_of(contact))

    async def _update(self, request: web.Request) -> web.Response:
        new = (await read_body(request, ContactBody)).model_dump(exclude_unset=True)
        renamed = _required(self._config, request).model_copy(update=new)

        def edit(config: Config) -> Changes:
            return update_contact(config, _required(config, request), new)

        return await self._change(edit, self._path_of(renamed))

    async def _remove(self, request: web.Request) -> web.Response:
        if not (contact := _find(self._config, request)):
            return next_view(self.path)
        if test := self._tests.pop(proof_of(contact), None):
            test.stop()

        def edit(config: Config) -> Changes:
            return remove_contact(config, _required(config, request))

        return await self._change(edit, self.path, [proof_of(contact)])

    async def _start_test(self, request: web.Request) -> web.Response:
        config = self._config
        contact = _required(config, request)
        test = self._tests.get(step := proof_of(contact))
        if not (test and test.running):
            keep = partial(self._dated.note, step)
            self._tests[step] = ContactTest(contact, config.notify.name, keep)
        return next_view(self._path_of(contact))

    @allowed_during_alarm
    async def _stop_test(self, request: web.Request) -> web.Response:
        contact = _required(self._config, request)
        if test := self._tests.get(proof_of(contact)):
            test.stop()
        return next_view(self._path_of(contact))

    async def _give_code(self, request: web.Request) -> web.Response:
        code = (await read_body(request, CodeBody)).code
        contact = _required(self._config, request)
        test = self._tests.get(proof_of(contact))
        # Once the test has ended, its screen says how.
        if test and test.running and not await self._jobs.run(test.give_code, code):
            raise web.HTTPBadRequest(text="That is not the code in the newest test message.")
        return next_view(self._path_of(contact))

    def _path_of(self, contact: ContactConfig) -> str:
        return f"{self.path}/{_id_of(contact)}"


def _refuse_same_phone(config: Config, new: ContactConfig) -> None:
    """One answer would prove both."""
    for old in config.notify.contacts:
        same_topic = isinstance(new, NtfyConfig) and new.topic == getattr(old, "topic", None)
        if same_topic or proof_of(old) == proof_of(new):
            remedy = "Each contact needs their own. Go back to Contacts, and start again."
            raise Refused(old.label, "already has that address", remedy)


def _id_of(contact: ContactConfig) -> str:
    return hashlib.sha256(contact.label.encode()).hexdigest()[:12]


def _find(config: Config, request: web.Request) -> ContactConfig | None:
    wanted = request.match_info["id"]
    return next((each for each in config.notify.contacts if _id_of(each) == wanted), None)


def _required(config: Config, request: web.Request) -> ContactConfig:
    if contact := _find(config, request):
        return contact
    raise Refused("That contact", "has been renamed or removed", "Go back to Contacts.")


def _names(contacts: list[ContactConfig]) -> str:
    return ", ".join(dict.fromkeys(contact.name or contact.service for contact in contacts))
