"""Showing and renewing the links that open the page."""

import io
import sys
from ipaddress import ip_address
from pathlib import Path

import segno

from nightbell.cli.maintenance._service import Service
from nightbell.config import Config, PageConfig, load_config
from nightbell.core import InputError
from nightbell.page import (
    owner_token,
    page_addresses,
    page_token,
    renew_every_code,
    renew_owner_token,
)

WHITE_ON_BLACK = "\x1b[97;40m{}\x1b[0m"


def show_carers_link(config: Config) -> None:
    invitation = "Scan this with each carer's phone. Whoever has it can silence an alarm."
    _show(config.page, page_token(config.data_dir), invitation)
    print("Contacts, the heartbeat and bedtime are set up on the page, under Settings.")
    print("Settings needs the owner's link, which 'sudo nightbell owner-link' shows.")


def show_owner_link(path: Path, *, renew: bool) -> None:
    config = _config_with_page(path)
    token = (renew_owner_token if renew else owner_token)(config.data_dir)
    if renew:
        print("The old owner's link no longer works. Carers' links are unchanged.")
    invitation = (
        "This is the owner's link. Scan it with your own phone, on the same Wi-Fi, and tap"
        " Settings.\nKeep it private: whoever has it can change every setting."
    )
    _show(config.page, token, invitation)
    if not is_open(config.page):
        print("To open it to phones on the home network, run 'sudo nightbell setup'.")


def renew_page_token(path: Path) -> None:
    config = _config_with_page(path)
    renew_every_code(config.data_dir)
    print("No old link works any more, not even the owner's. Every phone needs a new one.")
    show_carers_link(config)


def is_open(page: PageConfig) -> bool:
    return not ip_address(page.listen).is_loopback


def _config_with_page(path: Path) -> Config:
    config = load_config(path)
    if not config.page.enabled or Service(path, config).is_node:
        remedy = "Run this on the bedside device, with page.enabled left on."
        raise InputError(path, "serves no page", remedy)
    return config


def _show(page: PageConfig, token: str, invitation: str) -> None:
    addresses = page_addresses(page, token)
    if not is_open(page):
        print(f"\nThe page opens on this device alone, at\n  {addresses[0]}")
        return
    print(f"\n{invitation}")
    _print_code(addresses[0])
    print("  " + "\n  or ".join(addresses))


def _print_code(address: str) -> None:
    drawn = io.StringIO()
    half_blocks = (sys.stdout.encoding or "utf-8").lower().startswith("utf")
    segno.make(address, micro=False).terminal(drawn, compact=half_blocks)
    for line in drawn.getvalue().splitlines():
        # The blocks are the light parts, whatever colours the terminal has.
        print(WHITE_ON_BLACK.format(line) if sys.stdout.isatty() else line)
