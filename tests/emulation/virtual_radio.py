"""A virtual Bluetooth adapter on a serial port of the guest, with emulated bands in range of it.

It runs beside qemu, where it is many times cheaper than in the guest. Its arguments are the sockets
of two serial ports. The first carries HCI. On the second the guest sends lines: `unplug`,
`hang`, or `BAND ACTION`, with the actions of `VirtualBand.act`.
"""

import asyncio
import sys
import time
from contextlib import suppress

import numpy as np
from bumble import gatt, hci
from bumble.att import ATT_Error, ErrorCode
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Device
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink, PacketParser

from nightbell.simulation.bluetooth import PineTime, PolarH10, StockPineTime, lying_still

TICK_S = 0.05
TIMED_OUT = hci.HCI_ErrorCode.CONNECTION_TIMEOUT_ERROR


def shaking(times_s):
    return lying_still(times_s) + np.sin(2 * np.pi * 4 * times_s)[:, None] * [0, 0.6, 0.8]


class Air(LocalLink):
    def send_acl_data(self, sender, destination, transport, data):
        """bumble names the sender by its random address, which each scan changes."""
        connection = sender.le_connections.get(destination)
        if connection and (receiver := self.find_le_controller(destination)):
            loop = asyncio.get_running_loop()
            loop.call_soon(receiver.on_link_acl_data, connection.self_address, transport, data)

    def time_out(self, controller):
        """Both ends of each of its links give up."""
        for connection in list(controller.le_connections.values()):
            for other in self.controllers - {controller}:
                far = other.le_connections.get(connection.self_address)
                if far and far.self_address == connection.peer_address:
                    other.on_le_disconnected(far, TIMED_OUT)
            controller.on_le_disconnected(connection, TIMED_OUT)


class Adapter(Controller):
    def __init__(self, air, port):
        super().__init__("adapter", link=air, public_address="F0:F1:F2:F3:F4:F5")
        # With these the kernel waits for events that bumble does not send.
        self.le_features &= ~(
            hci.LeFeatureMask.LL_PRIVACY | hci.LeFeatureMask.LE_EXTENDED_ADVERTISING
        )
        self._port = port
        self.hung = False

    def on_packet(self, packet):
        if not self.hung:
            super().on_packet(packet)

    def lose_power(self):
        self.link.time_out(self)
        self.le_scan_enable, self.pending_le_connection = False, None

    def send_hci_packet(self, packet):
        if not self.hung:
            self._port.write(bytes(packet))

    def on_hci_reset_command(self, command):
        self.lose_power()
        return super().on_hci_reset_command(command)


class VirtualBand:
    """An emulated band behind a GATT server and a controller of its own."""

    def __init__(self, band, air):
        self._band, self._air = band, air
        self._controller = Controller(band.name, link=air)
        host = Host(self._controller, AsyncPipeSink(self._controller))
        self._device = Device(band.name, hci.Address(band.address), host=host)
        self._device.gatt_server.max_mtu = 232
        self._characteristics = {}
        for service, characteristics in band.services.items():
            own = [self._characteristic(uuid, flags) for uuid, flags in characteristics.items()]
            self._device.add_service(gatt.Service(service, own))
        self._device.on("connection", self._on_connection)

    async def run(self):
        await self._device.power_on()
        name = [(AdvertisingData.COMPLETE_LOCAL_NAME, self._band.name.encode())]
        data = bytes(AdvertisingData([(AdvertisingData.FLAGS, b"\6"), *name]))
        while True:
            await asyncio.sleep(TICK_S)
            wanted = self._band.in_range and not self._band.connected
            if wanted and not self._device.is_advertising:
                await self._device.start_advertising(
                    advertising_data=data,
                    advertising_interval_min=500,
                    advertising_interval_max=500,
                )
            elif self._device.is_advertising and not self._band.in_range:
                await self._device.stop_advertising()
            for _, uuid, value in self._band.due(time.monotonic()):
                await self._send(self._characteristics[uuid], value)

    def act(self, action):
        if action in ("leave", "return"):
            self._band.in_range = action == "return"
            self._air.time_out(self._controller)
        elif action in ("shake", "rest"):
            self._band.motion = shaking if action == "shake" else lying_still
        elif action == "charge":
            self._band.put_on_charger()
        elif action == "wear":
            self._band.charging = False

    async def _send(self, characteristic, value):
        if not characteristic.properties & gatt.Characteristic.Properties.INDICATE:
            await self._device.notify_subscribers(characteristic, value)
            return
        with suppress(TimeoutError):  # The link can go before the confirmation comes.
            await asyncio.wait_for(self._device.indicate_subscribers(characteristic, value), 5)

    def _on_connection(self, connection):
        self._band.connect()
        connection.on("disconnection", lambda _: self._band.disconnect())

    def _characteristic(self, uuid, flags):
        def write(connection, value):
            if self._band.needs_pairing and not connection.is_encrypted:
                raise ATT_Error(ErrorCode.INSUFFICIENT_AUTHENTICATION)
            self._band.write(uuid, bytes(value), time.monotonic())

        def on_subscription(_, notify, indicate):
            if notify or indicate:
                self._band.subscribe(uuid, time.monotonic())

        characteristic = self._characteristics[uuid] = gatt.Characteristic(
            uuid,
            gatt.Characteristic.Properties.from_string("|".join(flags).upper()),
            gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE,
            gatt.CharacteristicValue(read=lambda _: self._band.read(uuid), write=write),
        )
        characteristic.on("subscription", on_subscription)
        return characteristic


async def serial_port(path):
    """Waits for qemu to make it."""
    while True:
        with suppress(OSError):
            return await asyncio.open_unix_connection(path)
        await asyncio.sleep(1)


async def main(hci_path, commands_path):
    from_kernel, to_kernel = await serial_port(hci_path)
    commands, _kept_open = await serial_port(commands_path)
    air, strap = Air(), PolarH10("F0:00:00:00:00:01")
    strap.needs_pairing = True
    bands = {
        "strap": VirtualBand(strap, air),
        "watch": VirtualBand(PineTime("F0:00:00:00:00:02"), air),
        "stock": VirtualBand(StockPineTime("F0:00:00:00:00:03"), air),
    }
    adapter = Adapter(air, to_kernel)

    async def obey():
        async for line in commands:
            match line.decode().split():
                case ["unplug"]:
                    adapter.lose_power()
                    adapter.hung = False
                case ["hang"]:
                    adapter.hung = True
                case [name, action]:
                    bands[name].act(action)

    async def listen():
        parser = PacketParser(adapter)
        while data := await from_kernel.read(4096):
            parser.feed_data(data)

    jobs = [obey(), listen(), *(band.run() for band in bands.values())]
    tasks = [asyncio.create_task(job) for job in jobs]
    ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    ended.pop().result()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
