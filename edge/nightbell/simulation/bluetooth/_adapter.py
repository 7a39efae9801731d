"""An adapter of the stand-in BlueZ, with the files by which root unblocks and resets it."""

import shutil
from pathlib import Path


class EmulatedAdapter:
    """`plugged_in`, `blocked` and `hung` may be changed from any thread."""

    def __init__(self, sysfs: Path, address: str, *, usb: bool) -> None:
        self.address = address
        self.plugged_in = not usb
        self.hung = False
        """It answers no command, and carries no data, until its driver is bound again."""
        self.refuses_scans = False
        """Until it is switched off. Its links go on working."""
        self.resets = 0
        self.name: str | None = None
        """As the kernel knows it, such as hci0."""
        self.powered = self.scanning = False
        self._usb = usb
        self._listing = sysfs / "class/bluetooth"
        bus = sysfs / "bus" / ("usb" if usb else "serial")
        self._driver = bus / "drivers" / ("btusb" if usb else "hci_uart_bcm")
        self._device = sysfs / "devices" / ("1-1:1.0" if usb else "serial0-0")
        self._switch = self._device / "rfkill"
        for folder in (self._listing, self._driver, self._switch):
            folder.mkdir(parents=True, exist_ok=True)
        (self._device / "subsystem").symlink_to(bus)
        (self._device / "driver").symlink_to(self._driver)
        self.blocked = False

    @property
    def path(self) -> str:
        return f"/org/bluez/{self.name}"

    @property
    def blocked(self) -> bool:
        return (self._switch / "soft").read_text() == "1\n"

    @blocked.setter
    def blocked(self, blocked: bool) -> None:
        (self._switch / "soft").write_text(f"{blocked:d}\n")

    def appear(self) -> None:
        """Under the lowest number that is free. Raspberry Pi OS blocks all but its own radios."""
        self.name = next(f"hci{n}" for n in range(9) if not (self._listing / f"hci{n}").exists())
        self.blocked |= self._usb
        folder = self._listing / self.name
        folder.mkdir()
        (folder / "device").symlink_to(self._device)
        (folder / "rfkill0").symlink_to(self._switch)

    def vanish(self) -> None:
        shutil.rmtree(self._listing / str(self.name))
        self.name, self.hung = None, False

    def was_reset(self) -> bool:
        """Whether root has unbound its driver and bound it again since the last call."""
        files = self._driver / "unbind", self._driver / "bind"
        if not all(
            file.exists() and file.read_text().strip() == self._device.name for file in files
        ):
            return False
        for file in files:
            file.unlink()
        self.resets += 1
        return True
