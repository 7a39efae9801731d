"""The stand-in BlueZ's tree of D-Bus objects, and the signals that tell of its changes."""

from itertools import count
from typing import Any

from dbus_fast import Message, Variant
from dbus_fast.aio import MessageBus

from nightbell.simulation.bluetooth._band import EmulatedBand

ADAPTER = "org.bluez.Adapter1"
DEVICE = "org.bluez.Device1"
SERVICE = "org.bluez.GattService1"
CHARACTERISTIC = "org.bluez.GattCharacteristic1"
MANAGER = "org.freedesktop.DBus.ObjectManager"
PROPERTIES = "org.freedesktop.DBus.Properties"

SIGNATURES_BY_NAME = {"Adapter": "o", "Device": "o", "Service": "o", "RSSI": "n", "MTU": "q"}
SIGNATURES_BY_TYPE = {bool: "b", str: "s", bytes: "ay", list: "as"}


def device_path(adapter_path: str, band: EmulatedBand) -> str:
    return f"{adapter_path}/dev_{band.address.replace(':', '_')}"


class BluezObjects:
    def __init__(self, bus: MessageBus) -> None:
        self.all: dict[str, dict[str, dict[str, Variant]]] = {}
        self._bus = bus
        self._characteristics: dict[tuple[str, str], str] = {}

    def value(self, path: str, interface: str, name: str) -> Any:
        return self.all[path][interface][name].value

    def characteristic(self, device: str, uuid: str) -> str:
        return self._characteristics[device, uuid]

    def add_adapter(self, path: str, address: str) -> None:
        self._add(path, ADAPTER, Address=address, Powered=False, Roles=["central"])

    def advertise(self, path: str, band: EmulatedBand, *, paired: bool) -> None:
        if path not in self.all:
            names = {"Address": band.address, "Name": band.name, "Alias": band.name}
            state = {"Connected": False, "ServicesResolved": False, "Paired": paired}
            self._add(path, DEVICE, Adapter=path.rpartition("/")[0], UUIDs=[], **names, **state)
        self.change(path, DEVICE, RSSI=band.signal_dbm)

    def connect(self, path: str, band: EmulatedBand) -> None:
        """Like BlueZ, it keeps a device's services until the device is removed."""
        self.change(path, DEVICE, Connected=True)
        handles = count(0x10)
        known = any(other.startswith(f"{path}/") for other in self.all)
        for service_uuid, characteristics in {}.items() if known else band.services.items():
            service = f"{path}/service{next(handles):04x}"
            self._add(service, SERVICE, UUID=service_uuid, Device=path, Primary=True)
            for uuid, flags in characteristics.items():
                own = self._characteristics[path, uuid] = f"{service}/char{next(handles):04x}"
                self._add(
                    own, CHARACTERISTIC, UUID=uuid, Service=service, Flags=flags, Value=b"", MTU=232
                )
        self.change(path, DEVICE, ServicesResolved=True)

    def change(self, path: str, interface: str, **properties: object) -> None:
        changed = _variants(properties)
        self.all[path][interface] |= changed
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, changed, [])

    def remove(self, path: str) -> None:
        """With all that lies under it."""
        for own in sorted((p for p in self.all if f"{p}/".startswith(f"{path}/")), reverse=True):
            self._signal("/", MANAGER, "InterfacesRemoved", "oas", own, list(self.all.pop(own)))

    def _add(self, path: str, interface: str, **properties: object) -> None:
        self.all[path] = {interface: _variants(properties)}
        self._signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self.all[path])

    def _signal(self, path: str, interface: str, name: str, signature: str, *body: object) -> None:
        self._bus.send(Message.new_signal(path, interface, name, signature, list(body)))


def _variants(properties: dict[str, object]) -> dict[str, Variant]:
    return {
        name: Variant(SIGNATURES_BY_NAME.get(name) or SIGNATURES_BY_TYPE[type(value)], value)
        for name, value in properties.items()
    }
