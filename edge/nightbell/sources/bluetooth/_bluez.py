"""What bleak leaves to its user on BlueZ: noticing a restart, the adapters, and pairing."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from dbus_fast import BusType, DBusError, Message, MessageType, Variant, unpack_variants
from dbus_fast.aio import MessageBus

BLUEZ = "org.bluez"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
AGENTS = (BLUEZ, "/org/bluez", "org.bluez.AgentManager1")
ADAPTER = "org.bluez.Adapter1"
DEVICE = "org.bluez.Device1"
MANAGER = "org.freedesktop.DBus.ObjectManager"
PROPERTIES = "org.freedesktop.DBus.Properties"
SIGNALS = (
    f"sender='{DBUS[0]}',member='NameOwnerChanged',arg0='{BLUEZ}'",
    f"sender='{BLUEZ}',interface='{MANAGER}'",
    f"sender='{BLUEZ}',interface='{PROPERTIES}',arg0='{ADAPTER}'",
)
AGENT_PATH = "/org/nightbell/agent"
CALL_WITHIN_S = 10


class BlueZ:
    """One run of bluetoothd."""

    def __init__(self, bus: MessageBus) -> None:
        self.ended = asyncio.Event()
        self._bus = bus
        self._pairing_with: str | None = None
        self._adapters: dict[str, dict[str, Any]] = {}
        self._adapters_changed = True
        bus.add_message_handler(self._on_message)

    async def watch(self) -> None:
        """Raises DBusError if bluetoothd is not running."""
        for rule in SIGNALS:
            await self._call(*DBUS, "AddMatch", "s", f"type='signal',{rule}")
        await self._call(*DBUS, "GetNameOwner", "s", BLUEZ)

    @property
    def running(self) -> bool:
        return self._bus.connected and not self.ended.is_set()

    async def adapters(self) -> dict[str, dict[str, Any]]:
        """The properties of each, by its name. BlueZ is asked only after a change."""
        if self._adapters_changed:
            self._adapters_changed = False
            (objects,) = await self._call(BLUEZ, "/", MANAGER, "GetManagedObjects", "")
            self._adapters = {
                path.rpartition("/")[2]: unpack_variants(interfaces[ADAPTER])
                for path, interfaces in objects.items()
                if ADAPTER in interfaces
            }
        return self._adapters

    async def power(self, adapter_name: str, *, on: bool) -> None:
        target = (BLUEZ, f"/org/bluez/{adapter_name}", PROPERTIES)
        await self._call(*target, "Set", "ssv", ADAPTER, "Powered", Variant("b", on))

    async def is_connected(self, device_path: str) -> bool:
        (answer,) = await self._call(
            BLUEZ, device_path, PROPERTIES, "Get", "ss", DEVICE, "Connected"
        )
        return bool(answer.value)

    async def forget(self, device_path: str) -> None:
        """On that device's adapter alone. Each adapter has bonds of its own."""
        adapter_path = device_path.rpartition("/")[0]
        await self._call(BLUEZ, adapter_path, ADAPTER, "RemoveDevice", "o", device_path)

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
        elif message.member in ("InterfacesAdded", "InterfacesRemoved", "PropertiesChanged"):
            self._adapters_changed |= not {ADAPTER, "Powered"}.isdisjoint(message.body[1])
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
