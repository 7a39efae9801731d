import logging
import re
import socket
from contextlib import ExitStack

import pytest

from nightbell.page import _connection_limit
from nightbell.page._token import FILE_NAME, renew_token
from tests.page.small_home import seize

JSON = {"Content-Type": "application/json"}


def all_routes(home):
    [page] = home.device.page.outputs
    names = {"id": home.status.alarm.id, "night": "2025-03-04", "name": "app.js"}

    def filled(path):
        """A part is {name}, or {name:one|other}."""
        return re.sub(r"{(\w+):?(\w*).*?}", lambda part: part[2] or names.get(part[1], "1"), path)

    return [(route.method, filled(route.path)) for route in page._routes]


def dial(home):
    return socket.create_connection(("127.0.0.1", home.carer.port), timeout=60)


def is_closed(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


def test_without_the_token_no_route_answers_or_acts(home):
    body = f'{{"alarm_id": "{seize(home).id}"}}'
    wrong = [
        {},
        {"Authorization": "Bearer "},
        {"Cookie": f"nightbell_{home.carer.port}={home.carer.token[:-1]}"},
    ]
    refusals = {
        (answer.status, answer.body, answer.headers["Set-Cookie"])
        for method, path in [*all_routes(home), ("GET", "/nothing"), ("OPTIONS", "/api/standby")]
        for headers in wrong
        for answer in [home.carer.send(method, f"{path}?token=%C3%A9", body, JSON | headers)]
    }
    [(status, page, cookie)] = refusals
    assert (status, cookie) == (401, None)
    assert b"QR code" in page
    assert home.status.condition == "seizure"


def test_the_address_gives_a_cookie_that_scripts_cannot_read(home):
    answer = home.carer.send("GET", f"/?token={home.carer.token}")
    cookie, *attributes = answer.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(attributes)
    assert home.carer.token not in answer.text
    assert (
        home.carer.send("GET", "/api/now", headers={"Cookie": cookie}).json["condition"]
        == "watching"
    )


@pytest.mark.parametrize("path", ["/", "/diary.csv", "/nothing"])
def test_every_answer_forbids_framing_referrers_and_caching(home, path):
    for answer in (home.carer.get(path), home.carer.send("GET", path)):
        assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]
        assert "unsafe" not in answer.headers["Content-Security-Policy"]
        assert answer.headers["Referrer-Policy"] == "no-referrer"
        assert answer.headers["Cache-Control"] == "no-store"
        assert "Access-Control-Allow-Origin" not in answer.headers


def test_another_origin_is_refused_even_with_the_token(home):
    for headers, status in [
        ({"Origin": "null"}, 403),
        ({"Origin": f"http://127.0.0.1:{home.carer.port + 1}"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ]:
        answer = home.carer.send(
            "POST", "/api/standby", '{"minutes": 5}', home.carer.headers | headers
        )
        assert answer.status == status
    assert home.status.condition == "watching"


def test_renewing_locks_out_a_phone_that_is_still_connected(home):
    connection = home.carer.connect()
    connection.request("GET", "/api/now", headers=home.carer.headers)
    assert connection.getresponse().read()
    new = renew_token(home.data_dir)
    connection.request("GET", "/api/now", headers=home.carer.headers)
    assert connection.getresponse().status == 401
    assert home.carer.send("GET", f"/?token={new}").status == 200


def test_a_damaged_token_file_lets_nobody_in_and_locks_nobody_out(home):
    (home.data_dir / FILE_NAME).write_text("")
    assert home.carer.get("/api/now").status == 200
    assert home.carer.send("GET", "/api/now?token=").status == 401


def test_the_token_is_in_no_log(home, caplog, capfd, monkeypatch):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr("nightbell.page.diary._views.read_nights", None)
    assert home.carer.send("GET", f"/nights?token={home.carer.token}").status == 500
    with dial(home) as connection:
        connection.sendall(f"GET /?token={home.carer.token} HTTP/9 nonsense\r\n\r\n".encode())
        assert b" 400 " in connection.recv(1000)
    assert "The page failed at '/nights'" in caplog.text
    assert home.carer.token not in caplog.text + "".join(capfd.readouterr())


def test_idle_strangers_push_out_only_each_other(home):
    carer = home.carer.connect()
    carer.request("GET", "/api/now", headers=home.carer.headers)
    carer.getresponse().read()
    with ExitStack() as stack:
        idle = [stack.enter_context(dial(home)) for _ in range(2 * _connection_limit.MAX_ANONYMOUS)]
        assert home.carer.get("/api/now").status == 200
        assert all(map(is_closed, idle[: _connection_limit.MAX_ANONYMOUS]))
        carer.request("GET", "/api/now", headers=home.carer.headers)
        assert carer.getresponse().status == 200
    carer.close()


def test_a_stranger_who_never_finishes_is_closed(home, monkeypatch):
    monkeypatch.setattr(_connection_limit, "ANONYMOUS_TIMEOUT_S", 0.05)
    with dial(home) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost: ")
        assert is_closed(connection)


def test_connections_with_the_token_are_bounded_too(home, monkeypatch):
    monkeypatch.setattr(_connection_limit, "MAX_TRUSTED", 2)
    phones = [home.carer.connect() for _ in range(3)]
    for phone in phones:
        phone.request("GET", "/api/now", headers=home.carer.headers)
        phone.getresponse().read()
    assert is_closed(phones[0].sock)
    for phone in phones:
        phone.close()


def test_requests_are_bounded(home):
    assert home.carer.post("/api/acknowledge", alarm_id="x" * 40_000).status == 413
    assert home.carer.get("/?" + "x" * 9000).status == 400
    assert home.carer.get("/static/..%2F_token.py").status == 404
