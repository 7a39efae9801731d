"""Stand-ins on loopback that enforce what ntfy and Pushover document, and misbehave on demand."""

import json
import re
import secrets
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

TOPIC, REPLIES = "secret-topic", "secret-replies"
TOKEN, USER = "secretToken".ljust(30, "0"), "secretUser".ljust(30, "0")


class Request(NamedTuple):
    method: str
    path: str
    headers: dict
    body: bytes


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        service = self.server.service
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, dict(self.headers), body)
        with suppress(OSError):
            self.respond(service, request)

    do_GET = do_POST

    def respond(self, service, request):
        mood = service.mood(request) if callable(service.mood) else service.mood
        service.requests.append(request)
        if mood == "hang":
            service.released.wait()
            return
        while mood == "trickle" and not service.released.wait(0.01):
            self.wfile.write(b"H")
        if isinstance(mood, int):
            # Real error pages quote the request, secrets and all.
            status, content = mood, {"error": repr(request)}
        else:
            with service.lock:
                status, content = service.answer(request)
        if mood == "swallow":
            return
        self.send_response(status)
        for name, value in service.headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write((content if isinstance(content, str) else json.dumps(content)).encode())

    def log_message(self, *_):
        pass


class Service:
    """A webhook's receiver. `mood` is an HTTP status, "hang", "trickle" or "swallow"."""

    def __init__(self, now_s=lambda: 0.0, tls=None):
        self.now_s = now_s
        self.mood = None
        self.headers = {}
        self.requests, self.messages, self.violations = [], [], []
        self.lock, self.released = threading.Lock(), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.service = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def settings(self, **more):
        return {"url": f"{self.url}/secret-path?key=secret-key", **more}

    @property
    def titles(self):
        return [message["title"] for message in self.messages]

    def answer(self, request):
        self.messages.append(json.loads(request.body) if request.body[:1] == b"{" else request.body)
        return 200, {}

    def refuse(self, status, rule):
        self.violations.append(rule)
        return status, {"status": 0, "errors": [rule]}

    def close(self):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()


class NtfyService(Service):
    def __init__(self, *arguments):
        self.replies = []
        self._burst, self._burst_s = 60, 0.0
        super().__init__(*arguments)

    def settings(self, **more):
        return {"server": self.url, "topic": TOPIC, **more}

    def answer(self, request):
        self._burst = min(self._burst + (self.now_s() - self._burst_s) / 5, 60) - 1
        self._burst_s = self.now_s()
        if self._burst < 0:
            return self.refuse(429, "too many requests")
        if request.path == f"/{REPLIES}":
            self.replies.append({"event": "message", "message": request.body.decode()})
            return 200, {"id": "reply"}
        if request.path.startswith(f"/{REPLIES}/json?poll=1"):
            return 200, "\n".join(map(json.dumps, self.replies))
        message = json.loads(request.body)
        if request.path != "/" or not re.fullmatch(r"[-\w]{1,64}", message["topic"]):
            return self.refuse(400, "JSON goes to the root, with a topic")
        if len(message["message"].encode()) > 4096 or message["priority"] not in range(1, 6):
            return self.refuse(400, "too long, or no such priority")
        if len(self.messages) >= 250:
            return self.refuse(429, "the day's quota")
        self.messages.append(message)
        return 200, {"id": secrets.token_hex(6)}


class PushoverService(Service):
    """With no `devices`, as after the trial, it still answers a message with status 1."""

    def __init__(self, *arguments):
        self.receipts = {}
        self.devices, self.gives_receipts = ["phone"], True
        super().__init__(*arguments)

    def settings(self, **more):
        return {"server": self.url, "token": TOKEN, "user": USER, **more}

    @property
    def ringing(self):
        return [key for key, state in self.receipts.items() if state["ringing"]]

    def press(self, receipt):
        self.receipts[receipt].update(acknowledged=1, ringing=False)

    def answer(self, request):
        url = urlsplit(request.path)
        form = dict(parse_qsl(request.body.decode() or url.query))
        if form.get("token") != TOKEN:
            return 400, {"token": "invalid", "status": 0}
        match [request.method, *url.path.removesuffix(".json").split("/")[1:]]:
            case ["POST", "1", "messages"]:
                return self._message(form)
            case ["POST", "1", "users", "validate"]:
                return self._validate(form)
            case ["POST", "1", "receipts", "cancel_by_tag", tag]:
                for state in self.receipts.values():
                    state["ringing"] &= state["tag"] != tag
                return 200, {"status": 1}
            case ["POST", "1", "receipts", receipt, "cancel"]:
                self.receipts[receipt]["ringing"] = False
                return 200, {"status": 1}
            case ["GET", "1", "receipts", receipt]:
                return self._poll(self.receipts[receipt])
        return self.refuse(404, "no such route")

    def _validate(self, form):
        if form["user"] != USER:
            return 400, {"user": "invalid", "status": 0}
        if self.devices:
            return 200, {"status": 1, "group": 0, "devices": self.devices}
        errors = ["user is valid but has no active devices"]
        return 400, {"user": "valid, but has no active devices", "errors": errors, "status": 0}

    def _message(self, form):
        if form["user"] != USER:
            return 400, {"user": "invalid", "status": 0}
        if len(form["message"]) > 1024 or len(form["title"]) > 250:
            return self.refuse(400, "too long")
        reply = {"status": 1}
        if not self.devices:
            return 200, reply | {"info": "no active devices to send to"}
        if form["priority"] == "2" and self.gives_receipts:
            if int(form["retry"]) < 30 or int(form["expire"]) > 10_800:
                return self.refuse(400, "retry or expire")
            reply["receipt"] = receipt = secrets.token_hex(15)
            self.receipts[receipt] = {
                "ringing": True,
                "acknowledged": 0,
                "tag": form["tags"],
                "polled_s": -5,
                "expires_s": self.now_s() + int(form["expire"]),
            }
        self.messages.append(form)
        return 200, reply

    def _poll(self, state):
        if self.now_s() - state["polled_s"] < 5:
            return self.refuse(429, "polled too fast")
        state["polled_s"] = self.now_s()
        expired = int(self.now_s() > state["expires_s"])
        return 200, {"status": 1, "acknowledged": state["acknowledged"], "expired": expired}
