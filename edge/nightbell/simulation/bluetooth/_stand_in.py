"""A stand-in for bluetoothd, to which unmodified bleak can talk on a private D-Bus.

It has the habits of the real one that catch clients out. A band stays connected when its client
dies, and then does not advertise. Each subscriber that is still on the bus doubles the
notifications. Pairing needs an agent, and holds for one adapter. A kill sends no signal. A link
outlasts a short silence, and a call to connect waits for a band that has gone.
"""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from dbus_fast import DBusError, Message, MessageType
from dbus_fast.aio import MessageBus

from nightbell.simulation.bluetooth._adapter import EmulatedAdapter
from nightbell.simulation.bluetooth._band import EmulatedBand
from nightbell.simulation.bluetooth._objects import (
    ADAPTER,
    CHARACTERISTIC,
    DEVICE,
    BluezObjects,
    device_path,
)

TICK_S = 0.02
ADVERTISE_EVERY_TICKS = 5
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
FAILED = "org.bluez.Error.Failed"


class StandInBlueZ:
    """Its public attributes may be changed from any thread. `sysfs` is an empty folder."""

    def __init__(
        self,
        bus_address: str,
        bands: Sequence[EmulatedBand],
        sysfs: Path,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.sysfs = sysfs
        self.built_in = EmulatedAdapter(sysfs, "F0:00:00:00:10:00", usb=False)
        self.usb = EmulatedAdapter(sysfs, "F0:00:00:00:20:00", usb=True)
        self.supervision_timeout_s = 0.42
        """Linux's own, where main.conf names none."""
        self.links: dict[EmulatedBand, EmulatedAdapter] = {}
        self.bonds: set[tuple[EmulatedBand, EmulatedAdapter]] = set()
        self.fleeting: set[EmulatedBand] = set()
        """Each of these goes out of range just as it is asked to connect, once."""
        self._bus_address = bus_address
        self._bands = bands
        self._adapters = self.built_in, self.usb
        self._now_s = now_s
        self._killed = threading.Event()

    @property
    def paired(self) -> set[str]:
        return {band.address for band, _ in self.bonds}

    def start(self) -> None:
        self._killed.clear()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def kill(self) -> None:
        self._killed.set()
        self._thread.join()
        self.links.clear()
        for band in self._bands:
            band.disconnect()

    async def _serve(self) -> None:
        self._bus = await MessageBus(self._bus_address).connect()
        self._objects = BluezObjects(self._bus)
        self._agent: tuple[str, str] | None = None
        self._subscribers: dict[str, set[str]] = defaultdict(set)
        self._connecting: dict[EmulatedBand, tuple[EmulatedAdapter, Message]] = {}
        self._heard_s: dict[EmulatedBand, float] = {}
        self._bus.add_message_handler(self._on_message)
        rule = "type='signal',member='NameOwnerChanged'"
        await self._bus.call(Message(*DBUS, "AddMatch", signature="s", body=[rule]))
        for adapter in self._adapters:
            adapter.powered = adapter.scanning = False
            self._follow_adapter(adapter)
        await self._bus.request_name("org.bluez")
        ticks = 0
        while not self._killed.is_set():
            await asyncio.sleep(TICK_S)
            ticks += 1
            for adapter in self._adapters:
                self._follow_adapter(adapter)
            for band in self._bands:
                if band in self.links:
                    self._follow_link(band, self.links[band])
                elif band.in_range and ticks % ADVERTISE_EVERY_TICKS == 0:
                    self._advertise(band)
        self._bus.disconnect()
        with suppress(EOFError, OSError):
            await self._bus.wait_for_disconnect()  # type: ignore[no-untyped-call]

    def _follow_adapter(self, adapter: EmulatedAdapter) -> None:
        gone = adapter.name and (not adapter.plugged_in or adapter.was_reset())
        if adapter.powered and (gone or adapter.blocked):
            self._power(adapter, on=False)
        if gone:
            self._objects.remove(adapter.path)
            adapter.vanish()
        if adapter.plugged_in and not adapter.name:
            adapter.appear()
        # BlueZ never learns of a controller that hangs while the kernel sets it up.
        if adapter.name and not adapter.hung and adapter.path not in self._objects.all:
            self._objects.add_adapter(adapter.path, adapter.address)
            self._power(adapter, on=not adapter.blocked)

    def _power(self, adapter: EmulatedAdapter, *, on: bool) -> None:
        if on and (adapter.blocked or adapter.hung):
            raise DBusError(FAILED, "Failed")
        if not on:
            adapter.scanning = adapter.refuses_scans = False
            for band in self._bands:
                self._disconnect(band, adapter)
        adapter.powered = on
        self._objects.change(adapter.path, ADAPTER, Powered=on)

    def _follow_link(self, band: EmulatedBand, adapter: EmulatedAdapter) -> None:
        now_s, sent = self._now_s(), band.due(self._now_s())
        if adapter.hung:
            return
        if band.in_range:
            self._heard_s[band] = now_s
        if not band.connected or now_s - self._heard_s[band] > self.supervision_timeout_s:
            self._disconnect(band, adapter)
            return
        for _, uuid, value in sent:
            own = self._objects.characteristic(device_path(adapter.path, band), uuid)
            for _ in self._subscribers[own]:
                self._objects.change(own, CHARACTERISTIC, Value=value)

    def _advertise(self, band: EmulatedBand) -> None:
        if band in self._connecting:
            adapter, call = self._connecting.pop(band)
            band.connect()
            self.links[band], self._heard_s[band] = adapter, self._now_s()
            self._objects.connect(str(call.path), band)
            self._bus.send(Message.new_method_return(call))
            return
        for adapter in self._adapters:
            if adapter.scanning and not adapter.hung:
                paired = (band, adapter) in self.bonds
                self._objects.advertise(device_path(adapter.path, band), band, paired=paired)

    def _disconnect(self, band: EmulatedBand, adapter: EmulatedAdapter) -> None:
        if band in self._connecting and self._connecting[band][0] is adapter:
            _, call = self._connecting.pop(band)
            self._bus.send(Message.new_error(call, FAILED, "le-connection-abort-by-local"))
        if self.links.get(band) is adapter:
            del self.links[band]
            band.disconnect()
            path = device_path(adapter.path, band)
            self._objects.change(path, DEVICE, ServicesResolved=False, Connected=False)

    def _on_message(self, message: Message) -> Message | bool | None:
        """True where the answer comes later."""
        if message.member == "NameOwnerChanged" and not message.body[2]:
            for subscribers in self._subscribers.values():
                subscribers.discard(message.body[0])
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        if message.member == "GetManagedObjects":
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [self._objects.all])
        path = str(message.path)
        if path == "/org/bluez":
            return self._on_agents(message)
        if path not in self._objects.all:
            raise DBusError("org.freedesktop.DBus.Error.UnknownObject", path)
        adapter = next(each for each in self._adapters if path.startswith(each.path))
        if path == adapter.path:
            return self._on_adapter(adapter, message)
        band = next(b for b in self._bands if path.startswith(device_path(adapter.path, b)))
        if message.interface == CHARACTERISTIC:
            return self._on_characteristic(band, adapter, message)
        return self._on_device(band, adapter, message)

    def _on_agents(self, message: Message) -> Message:
        if message.member == "RequestDefaultAgent":
            self._agent = str(message.sender), message.body[0]
        elif message.member == "UnregisterAgent":
            self._agent = None
        return Message.new_method_return(message)

    def _on_adapter(self, adapter: EmulatedAdapter, message: Message) -> Message:
        match message.member:
            case "Set":
                self._power(adapter, on=message.body[2].value)
            case "StartDiscovery" | "StopDiscovery" if not adapter.powered:
                raise DBusError("org.bluez.Error.NotReady", "Resource Not Ready")
            # BlueZ gives this answer whatever the kernel's reason for not scanning.
            case "StartDiscovery" if adapter.scanning or adapter.hung or adapter.refuses_scans:
                raise DBusError("org.bluez.Error.InProgress", "Operation already in progress")
            case "StartDiscovery" | "StopDiscovery":
                adapter.scanning = message.member == "StartDiscovery"
            case "RemoveDevice":
                for band in self._bands:
                    if device_path(adapter.path, band) == message.body[0]:
                        self._disconnect(band, adapter)
                        self.bonds.discard((band, adapter))
                self._objects.remove(message.body[0])
            case member if member != "SetDiscoveryFilter":
                raise DBusError("org.freedesktop.DBus.Error.UnknownMethod", str(member))
        return Message.new_method_return(message)

    def _on_device(
        self, band: EmulatedBand, adapter: EmulatedAdapter, message: Message
    ) -> Message | bool:
        match message.member:
            case "Get":
                value = self._objects.all[str(message.path)][DEVICE][message.body[1]]
                return Message.new_method_return(message, "v", [value])
            case "Pair":
                self._pairing = asyncio.create_task(self._pair(band, adapter, message))
                return True
            case "Connect" if adapter.hung or not adapter.powered:
                raise DBusError(FAILED, "Software caused connection abort")
            case "Connect":
                band.in_range &= band not in self.fleeting
                self.fleeting.discard(band)
                self._connecting[band] = adapter, message
                return True
            case "Disconnect":
                self._disconnect(band, adapter)
        return Message.new_method_return(message)

    def _on_characteristic(
        self, band: EmulatedBand, adapter: EmulatedAdapter, message: Message
    ) -> Message:
        uuid = self._objects.value(str(message.path), CHARACTERISTIC, "UUID")
        if self.links.get(band) is not adapter or adapter.hung:
            raise DBusError(FAILED, "Not connected")
        if message.member == "ReadValue":
            return Message.new_method_return(message, "ay", [band.read(uuid)])
        if band.needs_pairing and (band, adapter) not in self.bonds:
            raise DBusError("org.bluez.Error.NotPermitted", "Not paired")
        if message.member == "WriteValue":
            band.write(uuid, bytes(message.body[0]), self._now_s())
        elif message.member == "StartNotify":
            self._subscribers[str(message.path)].add(str(message.sender))
            band.subscribe(uuid, self._now_s())
        return Message.new_method_return(message)

    async def _pair(self, band: EmulatedBand, adapter: EmulatedAdapter, message: Message) -> None:
        path, reply = str(message.path), None
        if self._agent:
            question = (*self._agent, "org.bluez.Agent1", "RequestAuthorization")
            reply = await self._bus.call(Message(*question, signature="o", body=[path]))
        if reply and reply.message_type is MessageType.METHOD_RETURN:
            self.bonds.add((band, adapter))
            self._objects.change(path, DEVICE, Paired=True)
            self._bus.send(Message.new_method_return(message))
        else:
            self._bus.send(Message.new_error(message, "org.bluez.Error.AuthenticationFailed", ""))
