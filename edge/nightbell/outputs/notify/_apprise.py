"""Apprise, in a process for each message: it is large, can hang, and logs what is secret."""

import json
import re
import subprocess
import sys
from importlib.util import find_spec

from nightbell.config import AppriseConfig
from nightbell.outputs.notify._channel import Channel, DeliveryError
from nightbell.outputs.notify._message import URGENT, Message

# A Pi needs several seconds just to load it.
TIMEOUT_S = 45.0
BAD_URL = 3
# Apprise has no priority of its own: each service takes one in its URL. Pushover's "emergency" is
# avoided, since through Apprise nothing could cancel it.
LOUDEST = {
    "ntfy": "priority=max",
    "gotify": "priority=10",
    "pover": "priority=high",
    "prowl": "priority=emergency",
    "join": "priority=emergency",
    "psafer": "priority=emergency",
    "bark": "level=critical",
}
SENDER = f"""
import json, sys, apprise
url, message = json.load(sys.stdin)
asset = apprise.AppriseAsset()
asset.http_redirects = False
sender = apprise.Apprise(asset=asset)
sys.exit(not sender.notify(**message) if sender.add(url) else {BAD_URL})
"""


class Apprise(Channel):
    reaches_phone = True

    def __init__(self, config: AppriseConfig) -> None:
        self._url = config.url

    def send(self, message: Message) -> None:
        if error := missing_apprise():
            raise error
        content = {
            "title": message.marked_title,
            "body": message.marked_body,
            "body_format": "text",
            "notify_type": "failure" if message.loud or message.news in URGENT else "info",
        }
        url = self._url.get_secret_value()
        status = _run(json.dumps([loudest(url) if message.loud else url, content]))
        if status == BAD_URL:
            remedy = "Compare the address with Apprise's page for that service."
            raise DeliveryError("Apprise does not understand the URL", remedy, refused=True)
        if status:
            remedy = "Check the network, and try the URL with 'apprise -vv'."
            raise DeliveryError("Apprise could not deliver", remedy)


def loudest(url: str) -> str:
    """A priority that the URL gives already is the owner's choice, and stays."""
    setting = LOUDEST.get(url.partition("://")[0].lower().removesuffix("s"))
    if setting is None or re.search(rf"[?&]{setting.partition('=')[0]}=", url, re.IGNORECASE):
        return url
    return f"{url}{'&' if '?' in url else '?'}{setting}"


def missing_apprise() -> DeliveryError | None:
    if find_spec("apprise"):
        return None
    return DeliveryError("Apprise is not installed", "Install Nightbell's 'apprise' extra.")


def _run(job: str) -> int:
    """The job goes through a pipe, because every user can read a command line."""
    try:
        return subprocess.run(
            [sys.executable, "-P", "-c", SENDER],
            input=job.encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=TIMEOUT_S,
        ).returncode
    except subprocess.TimeoutExpired:
        remedy = "Check the device's network."
        raise DeliveryError("the service did not answer", remedy, maybe_sent=True) from None
