"""The test message, each way that it can fail, and the settings."""

import base64
import socket
import ssl

import pytest

from nightbell.config import NotifyConfig, validate_config
from nightbell.core import InputError
from nightbell.outputs.notify import _apprise, _http, _mqtt_session, check_notifiers
from tests.outputs.notify.services import TOKEN, USER


def fault_of(**settings):
    ((_, fault),) = check_notifiers(NotifyConfig(**settings))
    assert "secret" not in str(fault).lower()
    return fault and str(fault)


def test_each_notifier_gets_a_marked_test_that_is_loud_and_the_heartbeat_no_ping(
    ntfy, pushover, hook, serve
):
    heart = serve()
    config = NotifyConfig(
        ntfy=ntfy.settings(name="Mum"),
        pushover=pushover.settings(after_s=60),
        webhook=hook.settings(),
        heartbeat=heart.settings(),
    )
    assert check_notifiers(config) == [
        (name, None) for name in ("Pushover", "Mum (ntfy)", "webhook", "the heartbeat service")
    ]
    for service in (ntfy, pushover, hook):
        assert service.titles == ["TEST: Nightbell: Checking notifications"]
    assert not pushover.ringing
    assert (ntfy.messages[0]["priority"], pushover.messages[0]["priority"]) == (5, "2")
    assert hook.messages[0]["call_id"] is None
    assert [request.path for request in heart.requests] == ["/secret-path/log?key=secret-key"]
    assert "secret" not in repr(config)


@pytest.mark.parametrize(
    ("mood", "words"),
    [
        (301, "redirects"),
        (403, "token or password"),
        (404, "Check the address"),
        (429, "limit"),
        (502, "has a fault"),
        ("hang", "did not answer"),
        ("trickle", "did not answer"),
        ("swallow", "did not answer"),
    ],
)
def test_a_failure_has_a_cause_and_a_remedy(hook, monkeypatch, mood, words):
    if isinstance(mood, str):
        monkeypatch.setattr(_http, "TIMEOUT_S", 0.2)
    hook.mood = mood
    assert words in fault_of(webhook=hook.settings())


@pytest.mark.parametrize(
    ("header", "wait_s"), [("90", 90), ("-1", 0), ("Sun, 01 Mar 2026 02:00:00 GMT", 0), ("²", 0)]
)
def test_retry_after_is_read(hook, header, wait_s):
    hook.mood, hook.headers = 429, {"Retry-After": header}
    assert _http.request(hook.url).retry_after_s == wait_s


def test_a_closed_port_and_a_silent_broker(monkeypatch):
    monkeypatch.setattr(_mqtt_session, "TIMEOUT_S", 0.1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        port = ours.getsockname()[1]
        assert "cannot be reached" in fault_of(webhook={"url": f"http://127.0.0.1:{port}/secret"})
        ours.listen()
        assert "did not answer" in fault_of(mqtt={"host": "127.0.0.1", "port": port})


def test_a_page_that_says_yes_to_anything_is_no_delivery(hook):
    assert "not ntfy's" in fault_of(ntfy={"server": hook.url, "topic": "secret"})
    assert "not Pushover's" in fault_of(pushover={"server": hook.url, "token": TOKEN, "user": USER})


def test_pushover_names_the_wrong_key(pushover):
    assert "application token" in fault_of(pushover=pushover.settings(token=USER))
    assert "user key" in fault_of(pushover=pushover.settings(user=TOKEN))


def test_a_login_in_the_address_is_sent_as_basic_authentication(hook):
    assert fault_of(webhook={"url": hook.url.replace("//", "//sam:p%40ss@")}) is None
    login = base64.b64encode(b"sam:p@ss").decode()
    assert hook.requests[0].headers["Authorization"] == f"Basic {login}"


def test_https_needs_a_trusted_certificate(serve, certificate, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*certificate)
    service = serve(tls=context)
    assert "not trusted" in fault_of(webhook=service.settings())
    monkeypatch.setattr(
        _http, "tls_context", lambda _: ssl.create_default_context(cafile=certificate[0])
    )
    assert fault_of(webhook=service.settings()) is None
    assert len(service.messages) == 1


def test_apprise_delivers_and_follows_no_redirect(hook, serve, capfd):
    pytest.importorskip("apprise")
    settings = {"url": hook.url.replace("http", "json") + "/secret"}
    assert fault_of(apprise=settings) is None
    assert hook.titles == ["TEST: Nightbell: Checking notifications"]
    elsewhere = serve()
    hook.mood, hook.headers = 307, {"Location": elsewhere.url}
    assert "could not deliver" in fault_of(apprise=settings)
    assert not elsewhere.requests
    assert "secret" not in str(capfd.readouterr())


def test_apprise_with_a_bad_url_or_a_hanging_service(hook, monkeypatch):
    pytest.importorskip("apprise")
    assert "does not understand" in fault_of(apprise={"url": "nothing://secret"})
    monkeypatch.setattr(_apprise, "TIMEOUT_S", 0.1)
    hook.mood = "hang"
    assert "did not answer" in fault_of(apprise={"url": hook.url.replace("http", "json")})


@pytest.mark.parametrize(
    ("notify", "words"),
    [
        ({"ntfy": {"topic": "secret topic"}}, "notify.ntfy.1.topic"),
        ({"ntfy": {"topic": "secret", "reply_topic": "secret"}}, "must differ"),
        ({"ntfy": {"topic": "secret", "after_s": 60}}, "told at once"),
        ({"ntfy": {"topic": "secret", "token": "secret\r\nX: y"}}, "no spaces"),
        ({"ntfy": [{"topic": "secret"}] * 2}, "'name' of their own"),
        ({"ntfy": [{"topic": "secret", "name": str(n)} for n in range(13)]}, "at most 12"),
        ({"ntfy": "secret"}, "notify.ntfy"),
        ({"pushover": {"token": "secret", "user": USER}}, "30 letters"),
        ({"webhook": {"url": "file:///secret"}}, "http://"),
        ({"webhook": {"url": "http://host:secret/"}}, "http://"),
        ({"webhook": {"url": "http://[secret/"}}, "http://"),
        ({"heartbeat": {"url": "http://host/secret "}}, "no spaces"),
        ({"apprise": {"url": "secret"}}, "Apprise URL"),
        ({"mqtt": {"host": "mqtt://sam:secret@host"}}, "name or address alone"),
        ({"mqtt": {"host": "host:1883"}}, "'port'"),
        ({"mqtt": {"host": "host", "password": "secret"}}, "needs a username"),
        ({"mqtt": {"host": "host", "topic": "nightbell/nodes/a"}}, "wireless"),
        ({"mqtt": {"host": "host", "topic": "secret/#"}}, "notify.mqtt.topic"),
    ],
)
def test_bad_settings_are_refused_without_being_quoted(tmp_path, notify, words):
    with pytest.raises(InputError) as refusal:
        validate_config({"notify": notify}, tmp_path / "nightbell.toml")
    assert words in refusal.value.cause
    assert "secret" not in refusal.value.cause.lower()


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [(200, "OK (not found)", "not know"), (404, "not found", "not know"), (500, "", "has a fault")],
)
def test_a_heartbeat_address_that_its_service_does_not_know(hook, status, body, words):
    hook.answer = lambda _: (status, body)
    assert words in fault_of(heartbeat=hook.settings())


def test_a_heartbeat_service_that_takes_no_test_is_said_to_be_untested(hook):
    hook.mood, untested = 404, []
    assert check_notifiers(NotifyConfig(heartbeat=hook.settings()), untested.append) == []
    assert "takes no test" in untested[0]


def test_pushovers_receipts_must_be_readable(pushover):
    pushover.mood = lambda sent: 403 if sent.method == "GET" else None
    assert "denied" in fault_of(pushover=pushover.settings())
    assert pushover.messages[0]["expire"] == "30"


@pytest.mark.parametrize(
    ("url", "field", "value"),
    [
        ("ntfys://127.0.0.1/topic", "priority", "max"),
        ("ntfy://127.0.0.1/topic?priority=high", "priority", "high"),
        ("gotifys://127.0.0.1/token?format=text", "priority", 10),
        (f"pover://{USER}@{TOKEN}", "priority", 1),
        (f"prowl://{'a' * 40}", "priority", 2),
        (f"join://{'a' * 32}/{'b' * 32}", "priority", 2),
        (f"psafers://{'a' * 20}", "priority", 2),
        ("barks://127.0.0.1/key", "level", "critical"),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_apprise_reads_the_priority_that_is_added_to_its_url(url, field, value):
    """The URLs are only parsed."""
    apprise = pytest.importorskip("apprise")
    assert getattr(apprise.Apprise.instantiate(_apprise.loudest(url)), field) == value
