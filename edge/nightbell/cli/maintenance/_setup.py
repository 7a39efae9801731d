"""The course of `nightbell setup`, and its part for the carer's page."""

from contextlib import ExitStack
from pathlib import Path

from nightbell.cli.maintenance._band_setup import BandSetup, has_bluetooth
from nightbell.cli.maintenance._config_file import ConfigFile
from nightbell.cli.maintenance._dialogue import choose, confirm
from nightbell.cli.maintenance._hardware import Hardware
from nightbell.cli.maintenance._page_links import is_open, show_carers_link
from nightbell.cli.maintenance._sensor_setup import SensorSetup
from nightbell.cli.maintenance._service import Service
from nightbell.cli.maintenance._sound_setup import set_up_sound, wants_sound_setup
from nightbell.config import HOME_NETWORK, LOOPBACK, Config
from nightbell.core import InputError
from nightbell.sources.i2c import scan


def set_up(path: Path, hardware: Hardware, *, bands: bool = False) -> None:
    file = ConfigFile(path)
    before = file.config
    service = Service(path, before)
    has_page = before.page.enabled and not service.is_node
    fitted = (bands or _wants_fitting(before)) and service.may_stop()
    sound = not service.is_node and (fitted or (wants_sound_setup(before) and service.may_stop()))
    with ExitStack() as held:
        if fitted or sound:
            held.enter_context(service.stopped())
        if fitted:
            _set_up_limbs(file, hardware, is_node=service.is_node, bands=bands)
        if sound:
            set_up_sound(file)
        if has_page:
            _offer_page(file)
        changed = file.save()
    print("\nSaved." if changed else "\nThe configuration is unchanged.")
    if changed:
        _put_in_force(service, file.config, just_started=fitted or sound)
    if has_page:
        show_carers_link(file.config)


def _wants_fitting(config: Config) -> bool:
    limbs = ", ".join(entry.limb for entry in config.bands + config.sensors)
    return not limbs or confirm(f"Sensors are set up for: {limbs}. Do it again?", default=False)


def _set_up_limbs(file: ConfigFile, hardware: Hardware, *, is_node: bool, bands: bool) -> None:
    """Wired sensors if any are plugged in or were before, and otherwise bands."""
    config = file.config
    if is_node and bands:
        raise InputError("--bands", "a node cannot use bands", "Run this on the bedside device.")
    if not (bands or is_node) and (config.bands or has_bluetooth()):
        survey = scan(hardware.board(config))
        wired = bool(config.sensors or survey.chips or survey.problems or survey.shorted)
        if wired and config.bands:
            bands = choose("Which do you want to set up?", ("bands", "wired sensors")) == "bands"
        elif config.wireless and config.wireless.nodes and not (wired or config.bands):
            bands = confirm("Set up Bluetooth bands beside the nodes?", default=False)
        else:
            bands = not wired
    if bands:
        if config.sensors and not confirm("Keep the wired sensors beside them?", default=True):
            file.set_sensors([], {})
        BandSetup(file, hardware.clock).run()
        return
    if not is_node and not config.bands:
        print("Looking for wired sensors. For Bluetooth bands, run 'nightbell setup --bands'.")
    SensorSetup(file, hardware).run()


def _offer_page(file: ConfigFile) -> None:
    was_open = is_open(file.config.page)
    print("\nThe carer's page shows the alarm and the nights on a phone. It is not encrypted.")
    if confirm("Open it to the home network?", default=was_open) != was_open:
        file.set("page", "listen", LOOPBACK if was_open else HOME_NETWORK)


def _put_in_force(service: Service, config: Config, *, just_started: bool) -> None:
    if config.playback:
        print("Remove its [playback] section, which is only for trials.")
    if config.bands:
        print("Put the bands on the wearer now. One that lies on a table is reported as not worn.")
    if service.is_node and not config.node:
        print("Add the [node] section that add-node.sh printed on the bedside device.")
    if service.unit is None:
        print("It takes effect when Nightbell next starts. Test it with 'nightbell check'.")
        return
    service.start(afresh=not just_started)
    print("Nightbell is starting. Test it with 'sudo nightbell check'.")
