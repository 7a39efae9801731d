"""What bleak leaves to its user on BlueZ: noticing a restart, powering up, and agreeing to pair."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from dbus_fast import BusType, DBusError, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

BLUEZ = "org.bluez"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
AGENTS = (BLUEZ, "/org/bluez", "org.bluez.AgentManager1")
ADAPTER = "org.bluez.Adapter1"
AGENT_PATH = "/org/nightbell/agent"
CALL_WITHIN_S = 10


class BlueZ:
    """One run of bluetoothd."""

    def __init__(self, bus: MessageBus) -> None:
        self.ended = asyncio.Event()
        self._bus = bus
        self._pairing_with: str | None = None
        bus.add_message_handler(self._on_message)

    async def watch(self) -> None:
        """Raises DBusError if bluetoothd is not running."""
        rule = f"type='signal',sender='{DBUS[0]}',member='NameOwnerChanged',arg0='{BLUEZ}'"
        await self._call(*DBUS, "AddMatch", "s", rule)
        await self._call(*DBUS, "GetNameOwner", "s", BLUEZ)

    @property
    def running(self) -> bool:
        return self._bus.connected and not self.ended.is_set()

    async def power(self, *, on: bool) -> None:
        """Every adapter that allows it. One that rfkill has blocked does not."""
        (objects,) = await self._call(
            BLUEZ, "/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects", ""
        )
        for path in (path for path, interfaces in objects.items() if ADAPTER in interfaces):
            with suppress(DBusError):
                target = (BLUEZ, path, "org.freedesktop.DBus.Properties")
                await self._call(*target, "Set", "ssv", ADAPTER, "Powered", Variant("b", on))

    @asynccontextmanager
    async def agreeing_to_pair(self, device_path: str) -> AsyncIterator[None]:
        """With that device alone. bleak asks on a connection of its own, hence a default agent."""
        self._pairing_with = device_path
        await self._call(*AGENTS, "RegisterAgent", "os", AGENT_PATH, "NoInputNoOutput")
        try:
            await self._call(*AGENTS, "RequestDefaultAgent", "o", AGENT_PATH)
            yield
        finally:
            self._pairing_with = None
            await self._call(*AGENTS, "UnregisterAgent", "o", AGENT_PATH)

    def _on_message(self, message: Message) -> Message | None:
        if message.member == "NameOwnerChanged" and message.sender == DBUS[0]:
            self.ended.set()
        if message.message_type is not MessageType.METHOD_CALL or message.path != AGENT_PATH:
            return None
        asks = message.member in ("RequestAuthorization", "RequestConfirmation", "AuthorizeService")
        if not message.body or (asks and message.body[0] == self._pairing_with):
            return Message.new_method_return(message)
        return Message.new_error(message, "org.bluez.Error.Rejected", "Not a band of Nightbell's")

    async def _call(
        self, service: str, path: str, interface: str, member: str, signature: str, *body: object
    ) -> list[Any]:
        call = Message(service, path, interface, member, signature=signature, body=list(body))
        async with asyncio.timeout(CALL_WITHIN_S):
            reply = await self._bus.call(call)
        if reply.message_type is MessageType.ERROR:
            raise DBusError(reply.error_name or "", str(reply.body))
        return reply.body


@asynccontextmanager
async def running_bluez() -> AsyncIterator[BlueZ]:
    """Raises OSError or DBusError if there is no D-Bus, or no bluetoothd on it."""
    bus = MessageBus(bus_type=BusType.SYSTEM)
    try:
        async with asyncio.timeout(CALL_WITHIN_S):
            await bus.connect()
        bluez = BlueZ(bus)
        await bluez.watch()
        yield bluez
    finally:
        with suppress(OSError):
            bus.disconnect()
