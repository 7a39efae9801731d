"""A stand-in for bluetoothd, to which unmodified bleak can talk on a private D-Bus.

It has the habits of the real one that catch clients out. A band stays connected when its client
dies, and then does not advertise. Each subscriber that is still on the bus doubles the
notifications. Pairing needs an agent. A kill sends no signal.
"""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

from dbus_fast import DBusError, Message, MessageType
from dbus_fast.aio import MessageBus

from nightbell.simulation.bluetooth._band import EmulatedBand
from nightbell.simulation.bluetooth._objects import ADAPTER, CHARACTERISTIC, DEVICE, BluezObjects

TICK_S = 0.02
ADVERTISE_EVERY_TICKS = 5
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
IGNORED = ("SetDiscoveryFilter", "RegisterAgent", "StopNotify")


class StandInBlueZ:
    """Its public attributes may be changed from any thread."""

    def __init__(
        self,
        bus_address: str,
        bands: Sequence[EmulatedBand],
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.blocked = False
        self.plugged_in = True
        self.paired: set[str] = set()
        self._bus_address = bus_address
        self._bands = bands
        self._now_s = now_s
        self._adapters = 0
        self._killed = threading.Event()

    def start(self) -> None:
        self._killed.clear()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def kill(self) -> None:
        self._killed.set()
        self._thread.join()
        for band in self._bands:
            band.disconnect()

    async def _serve(self) -> None:
        self._bus = await MessageBus(self._bus_address).connect()
        self._objects = BluezObjects(self._bus)
        self._adapter: str | None = None
        self._scanning = False
        self._agent: tuple[str, str] | None = None
        self._subscribers: dict[str, set[str]] = defaultdict(set)
        self._bus.add_message_handler(self._on_message)
        rule = "type='signal',member='NameOwnerChanged'"
        await self._bus.call(Message(*DBUS, "AddMatch", signature="s", body=[rule]))
        self._follow_adapter()
        await self._bus.request_name("org.bluez")
        ticks = 0
        while not self._killed.is_set():
            await asyncio.sleep(TICK_S)
            ticks += 1
            self._follow_adapter()
            for band in self._bands:
                self._follow_band(band, advertise=ticks % ADVERTISE_EVERY_TICKS == 0)
        self._bus.disconnect()
        with suppress(EOFError, OSError):
            await self._bus.wait_for_disconnect()  # type: ignore[no-untyped-call]

    def _follow_adapter(self) -> None:
        if self.plugged_in and not self._adapter:
            self._adapter, self._adapters = f"/org/bluez/hci{self._adapters}", self._adapters + 1
            self._objects.add_adapter(self._adapter)
        if self._adapter and (self.blocked or not self.plugged_in) and self._powered:
            self._power(on=False)
        if self._adapter and not self.plugged_in:
            self._objects.remove(self._adapter)
            self._adapter = None

    @property
    def _powered(self) -> bool:
        return bool(self._adapter and self._objects.value(self._adapter, ADAPTER, "Powered"))

    def _power(self, *, on: bool) -> None:
        if on and self.blocked:
            raise DBusError("org.bluez.Error.Blocked", "Blocked through rfkill")
        for band in () if on else self._bands:
            self._disconnect(band)
        self._scanning &= on
        self._objects.change(str(self._adapter), ADAPTER, Powered=on)

    def _follow_band(self, band: EmulatedBand, *, advertise: bool) -> None:
        path = self._path(band)
        if not band.in_range:
            self._disconnect(band)
        elif band.connected:
            for _, uuid, value in band.due(self._now_s()):
                own = self._objects.characteristic(path, uuid)
                for _ in self._subscribers[own]:
                    self._objects.change(own, CHARACTERISTIC, Value=value)
        elif self._scanning and advertise:
            self._objects.advertise(path, band, paired=band.address in self.paired)

    def _path(self, band: EmulatedBand) -> str:
        return f"{self._adapter}/dev_{band.address.replace(':', '_')}"

    def _disconnect(self, band: EmulatedBand) -> None:
        if band.connected:
            band.disconnect()
            self._objects.change(self._path(band), DEVICE, ServicesResolved=False, Connected=False)

    def _on_message(self, message: Message) -> Message | bool | None:
        if message.member == "NameOwnerChanged" and not message.body[2]:
            for subscribers in self._subscribers.values():
                subscribers.discard(message.body[0])
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        if message.member == "GetManagedObjects":
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [self._objects.all])
        path = str(message.path)
        if path != "/org/bluez" and path not in self._objects.all:
            raise DBusError("org.freedesktop.DBus.Error.UnknownObject", path)
        band = next((band for band in self._bands if path.startswith(self._path(band))), None)
        if band and message.member == "Pair":
            self._pairing = asyncio.create_task(self._pair(band, message))
            return True
        if band and message.interface == CHARACTERISTIC:
            return self._on_characteristic(band, message)
        if band:
            self._on_device(band, message)
        else:
            self._on_adapter(message)
        return Message.new_method_return(message)

    def _on_adapter(self, message: Message) -> None:
        match message.member:
            case "Set":
                self._power(on=message.body[2].value)
            case "StartDiscovery" if self._scanning:
                raise DBusError("org.bluez.Error.InProgress", "Operation already in progress")
            case "StartDiscovery" | "StopDiscovery" if not self._powered:
                raise DBusError("org.bluez.Error.NotReady", "Resource Not Ready")
            case "StartDiscovery" | "StopDiscovery":
                self._scanning = message.member == "StartDiscovery"
            case "RequestDefaultAgent":
                self._agent = str(message.sender), message.body[0]
            case "UnregisterAgent":
                self._agent = None
            case "RemoveDevice":
                self.paired -= {b.address for b in self._bands if self._path(b) == message.body[0]}
                self._objects.remove(message.body[0])
            case member if member not in IGNORED:
                raise DBusError("org.freedesktop.DBus.Error.UnknownMethod", str(member))

    def _on_device(self, band: EmulatedBand, message: Message) -> None:
        if message.member == "Disconnect":
            self._disconnect(band)
        elif message.member == "Connect":
            if not (band.in_range and self._powered):
                raise DBusError("org.bluez.Error.Failed", "Software caused connection abort")
            band.connect()
            self._objects.connect(self._path(band), band)

    def _on_characteristic(self, band: EmulatedBand, message: Message) -> Message:
        uuid = self._objects.value(str(message.path), CHARACTERISTIC, "UUID")
        if not band.connected:
            raise DBusError("org.bluez.Error.Failed", "Not connected")
        if message.member == "ReadValue":
            return Message.new_method_return(message, "ay", [band.read(uuid)])
        if band.needs_pairing and band.address not in self.paired:
            raise DBusError("org.bluez.Error.NotPermitted", "Not paired")
        if message.member == "WriteValue":
            band.write(uuid, bytes(message.body[0]), self._now_s())
        elif message.member == "StartNotify":
            self._subscribers[str(message.path)].add(str(message.sender))
            band.subscribe(uuid, self._now_s())
        return Message.new_method_return(message)

    async def _pair(self, band: EmulatedBand, message: Message) -> None:
        path, reply = self._path(band), None
        if self._agent:
            question = (*self._agent, "org.bluez.Agent1", "RequestAuthorization")
            reply = await self._bus.call(Message(*question, signature="o", body=[path]))
        if reply and reply.message_type is MessageType.METHOD_RETURN:
            self.paired.add(band.address)
            self._objects.change(path, DEVICE, Paired=True)
            self._bus.send(Message.new_method_return(message))
        else:
            self._bus.send(Message.new_error(message, "org.bluez.Error.AuthenticationFailed", ""))
