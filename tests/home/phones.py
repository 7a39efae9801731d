"""A phone on the page, and the service that rings the contacts' phones."""

import http.client
import json
from contextlib import closing
from typing import NamedTuple
from urllib.parse import urlsplit

from tests.outputs.notify.services import NtfyService


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode("utf-8-sig")

    @property
    def json(self):
        return json.loads(self.body)


class Phone:
    """It asks what the page's script would. A path with no slash in front is one of Settings."""

    def __init__(self, address):
        self.address = address
        url = urlsplit(address)
        self.port, self.token = url.port, url.query.removeprefix("token=")
        self.headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        self._connection = self.connect()

    def get(self, path):
        return self._send("GET", path)

    def post(self, path, **body):
        return self._send("POST", path, json.dumps(body))

    def upload(self, path, content):
        return self.send("POST", path, content, self.headers | {"Content-Type": "application/zip"})

    def send(self, method, path, body=None, headers=()):
        """On a connection of its own, with no code but what the caller gives."""
        with closing(self.connect()) as connection:
            return _ask(connection, method, path, body, dict(headers))

    def connect(self):
        return http.client.HTTPConnection(urlsplit(self.address).hostname, self.port, timeout=120)

    def do(self, path, **body):
        """It must be accepted. Gives the next view."""
        answer = self.post(path, **body)
        assert answer.status < 300, answer.text
        return answer.body and answer.json["next"]

    @property
    def now(self):
        return self.get("/api/now").json

    def close(self):
        self._connection.close()

    def _send(self, method, path, body=None):
        try:
            return _ask(self._connection, method, path, body, self.headers)
        except ConnectionError:  # The page closes a connection that has been idle.
            self.close()
            return _ask(self._connection, method, path, body, self.headers)


def _ask(connection, method, path, body, headers):
    path = path if path.startswith("/") else f"/api/settings/{path}"
    connection.request(method, path, body, headers)
    response = connection.getresponse()
    return Answer(response.status, response.headers, response.read())


class Received(NamedTuple):
    at_s: float
    to: str
    title: str
    body: str
    rings: bool


class Contacts(NtfyService):
    """ntfy, with a topic for each contact."""

    def __init__(self, now_s, powered):
        self.received = []
        self._powered = powered
        super().__init__(now_s)

    def answer(self, request):
        if not self._powered():
            return 200, {"id": "It was never sent."}
        if topic := request.path.split("/")[1]:
            return 200, "\n".join(json.dumps(each) for each in self.replies if each["to"] == topic)
        status, content = super().answer(request)
        if status == 200:
            sent = self.messages[-1]
            words = (sent["topic"], sent["title"], sent["message"])
            self.received.append(Received(self.now_s(), *words, rings=sent["priority"] == 5))
        return status, content

    def acknowledge(self, name):
        """They tap the button of the last message that has one. Says whether there was one."""
        buttons = [m["actions"][0] for m in self.messages if m["topic"] == name and "actions" in m]
        for button in buttons[-1:]:
            self.replies.append({"to": button["url"].rpartition("/")[2], "message": button["body"]})
        return bool(buttons)
