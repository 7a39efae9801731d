import subprocess

import pytest

from nightbell.config import NotifyConfig
from nightbell.outputs.notify import _notifier
from tests.outputs.notify.alarm_driver import WORDS, AlarmDriver
from tests.outputs.notify.night import Night
from tests.outputs.notify.services import NtfyService, PushoverService, Service
from tests.support.needs import system_program


class Killed(_notifier.Notifier):
    """It ends without a word, as in a power cut."""

    def _stopped(self):
        return []


@pytest.fixture
def driver():
    driver = AlarmDriver()
    yield driver
    driver.close()


@pytest.fixture
def night():
    return Night()


@pytest.fixture
def home(night):
    return night.home


@pytest.fixture
def serve(driver):
    services = []

    def start(kind=Service, tls=None):
        services.append(kind(driver.now_s, tls))
        return services[-1]

    yield start
    driver.close()
    for service in services:
        service.close()
    assert not [rule for service in services for rule in service.violations]


@pytest.fixture
def hook(serve):
    return serve()


@pytest.fixture
def ntfy(serve):
    return serve(NtfyService)


@pytest.fixture
def pushover(serve):
    return serve(PushoverService)


@pytest.fixture
def outbox(tmp_path):
    return tmp_path / "data" / "outbox.json"


@pytest.fixture
def notify(driver, outbox, monkeypatch):
    """Starts a notifier with these settings. Closing it does not wait for dead services."""
    monkeypatch.setattr(_notifier, "FLUSH_PATIENCE_S", 0)

    def start(kind=Killed, **settings):
        notifier = kind(NotifyConfig(**settings), driver, WORDS, outbox, driver.now_s)
        driver.outputs.append(notifier)
        return notifier

    return start


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    cert, key = folder / "cert.pem", folder / "key.pem"
    options = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [system_program("openssl"), *options.split(), "-out", cert, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return cert, key
