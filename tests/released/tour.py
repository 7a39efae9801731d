"""A program that uses every route of the page, as it could have been written against a release."""

import io
import json
import re
import zipfile
from urllib.request import Request, urlopen

from nightbell.simulation.bluetooth import PineTime
from tests.support.nights import eventually

DATES = "?from=2025-03-04&to=2025-03-06"


def reaches(home, condition):
    home.run_until(lambda: home.carer.now["condition"] == condition, within_s=600)


def is_watching_again(home):
    """The release's settings may name a keypad, and the home has none."""
    has_keypad = home.config.keypad is not None
    reaches(home, "degraded" if has_keypad else "watching")


class Tour:
    """`answers` has the last answer of each route that was used: its JSON, or else None."""

    def __init__(self, home, release):
        self.answers = {}
        self._home, self._release = home, release
        entries = release.data["entries"]
        self._alarm, self._latched = entries[0]["id"], entries[-1]["id"]
        self._missed = next(entry["id"] for entry in entries if entry["raised"] is None)

    def get(self, route, query="", **parts):
        answer = self._phone(route).get(route.format(**parts) + query)
        return self._note(f"GET {route}", answer, 200)

    def post(self, route, body=(), status=200, **parts):
        answer = self._phone(route).post(route.format(**parts), **dict(body))
        return self._note(f"POST {route}", answer, status)

    def first_routes(self):
        """Those that f06fc22 had."""
        home, get, post = self._home, self.get, self.post
        reaches(home, self._release.morning_alarm)
        post("/api/acknowledge", {"alarm_id": self._latched}, 202)
        is_watching_again(home)
        post("/api/standby", {"minutes": 10}, 202)
        reaches(home, "standby")
        post("/api/resume", status=202)
        is_watching_again(home)
        self._set_in_range(False)
        home.run_until(lambda: home.carer.now["sound"] == "fault")
        post("/api/pause-sound", status=202)
        home.run(2)
        assert home.carer.now["sound"] == "silent"
        post("/api/test-alarm", status=202)
        reaches(home, "test")

        post("/api/events/{id}", {"answer": "not_sure", "note": "Looked again."}, id=self._alarm)
        post("/api/events/{id}/remove", id=self._missed)
        when = {"night": "2025-03-05", "began": "03:10", "minutes": 1, "seconds": 5, "note": ""}
        post("/api/missed", when)

        for route in ("/", "/api/now"):
            get(route)
        for route in ("/diary", "/report", "/diary.csv", "/diary.tsv"):
            get(route, DATES)
        get("/nights", "?before=2025-03-06")
        get("/nights/{night}", night="2025-03-05")
        get("/events/{id}", id=self._alarm)
        get("/missed", "?night=2025-03-05")
        get("/export.zip", "?nights=7")
        get("/static/{name}", name="bell.svg")

    def second_routes(self, service, power_off_file):
        """Those that 0a8b45f added."""
        self._set_in_range(True)
        self._end_test_alarm()
        self._diary()
        self._trainer()
        self._set_up(service)
        self._contacts(service)
        self._model()
        self._bands()
        self.post("/api/standby-until-bedtime", status=202)
        reaches(self._home, "standby")
        self.get("/settings/power")
        self.post("/api/settings/power-off")
        eventually(power_off_file.exists)
        self._codes()

    def _diary(self):
        get, post, event = self.get, self.post, {"id": self._alarm}
        post("/api/events/{id}", {"answer": "seizure", "note": "", "kind": "tonic"}, **event)
        get("/daytime")
        seizure = {"day": "2025-03-05", "began": "10:10", "minutes": 1, "seconds": 5}
        post("/api/daytime", seizure | {"note": "At school.", "kind": "absence"})

        get("/events/{id}/times", **event)
        times = {"day": "2025-03-04", "began": "23:30", "began_second": 5, "shown_s": 30}
        post("/api/events/{id}/times", times | {"minutes": 1, "seconds": 0}, **event)
        post("/api/undo", _hidden("correction", get("/events/{id}", **event)))
        post("/api/events/{id}/split", {"first_ends_s": 10, "second_begins_s": 20}, **event)
        first, second = (entry["id"] for entry in self._release.data["entries"][2:4])
        post("/api/events/{id}/join", {"other": second}, id=first)

        post("/api/events/{id}/rescue", {"medicine": "Midazolam", "given": "23:35"}, **event)
        dose = _hidden("dose", get("/events/{id}/rescue", **event))
        post("/api/events/{id}/rescue/remove", dose, **event)
        post("/api/medicines", {"day": "2025-03-06", "medicine": "Clobazam", "change": "Started"})
        post("/api/medicines/{id}/remove", id=self._release.data["medicine_changes"][0]["id"])
        get("/medicines")
        get("/medicines.csv")

    def _trainer(self):
        listed = self.get("/api/settings/nights").json["recordings"][0]
        which = {key: listed[key] for key in ("run", "start_s")}
        self.get("/api/settings/nights/{run}/{start_s}", "?first=0&stop=10", **which)

    def _set_up(self, service):
        get, post = self.get, self.post
        for view in ("set-up", "name", "hours", "heartbeat", "sound", "test-alarm", "repair"):
            get(f"/settings/{view}")
        get("/settings")
        get("/api/settings")
        post("/api/settings/repair")
        post("/api/settings/set-up/begin")
        post("/api/settings/name", {"name": "Alex"})
        post(
            "/api/settings/hours", {"bedtime": "20:00", "getting_up": "06:30", "off_by_day": False}
        )
        post("/api/settings/heartbeat/remove")
        post("/api/settings/heartbeat", {"url": f"{service.url}/another-ping"})
        post("/api/settings/sound/try", {"device": "buzzer"})
        self._home.run(5)
        post("/api/settings/sound/heard", {"device": "buzzer", "heard": True})
        post("/api/settings/sound/remove-speaker")
        post("/api/settings/test-alarm")
        reaches(self._home, "test")
        self._end_test_alarm()
        post("/api/settings/test-alarm/heard", {"heard": True})
        post("/api/settings/sound/keypad", {"usb_id": ""})
        post("/api/settings/set-up/finish", {"watch_from": "now"})
        reaches(self._home, "watching")

    def _contacts(self, service):
        get, post, api = self.get, self.post, "/api/settings/contacts"
        get("/settings/contacts")
        get("/settings/contacts/new/{service}", service="webhook")
        new = {"name": "Gran", "after_s": 60, "url": f"{service.url}/hook", "token": "her-own"}
        view = post(f"{api}/new/{{service}}", new, service="webhook").json["next"]
        contact = {"id": view.rpartition("/")[2]}
        get("/settings/contacts/{id}", **contact)
        post(f"{api}/{{id}}", {"name": "Gran", "after_s": 120}, **contact)
        service.messages.clear()
        post(f"{api}/{{id}}/test", **contact)
        sent = eventually(lambda: [m for m in service.messages if m["event"] == "check"])
        code = re.search(r"\b\d{4}\b", sent[0]["message"])[0]
        post(f"{api}/{{id}}/code", {"code": code}, **contact)
        post(f"{api}/{{id}}/stop-test", **contact)
        post(f"{api}/{{id}}/remove", **contact)

    def _model(self):
        get, post, api = self.get, self.post, "/api/settings/model"
        get("/settings/sensitivity")
        post("/api/settings/sensitivity", {"sensitivity": "highest"})
        get("/settings/sensitivity/{sensitivity}", sensitivity="highest")
        self._upload(self._release.files.with_name("files") / "bundles/general")
        assert get(api).json["waiting"]
        post(f"{api}/compare")
        seen = eventually(lambda: _hidden("seen", get("/settings/model/new")), every_s=0.1)
        post(f"{api}/accept", seen | {"despite_risk": True})
        post(f"{api}/rollback", _hidden("current", get("/settings/model")))
        post(f"{api}/reject")

    def _bands(self):
        home, post, api = self._home, self.post, "/api/settings/bands"
        band = home.buy(PineTime, "right wrist")
        self.get("/settings/bands")
        post(f"{api}/search")
        home.run(11)
        post(f"{api}/connect", {band.address: True})
        home.run(8)
        post(f"{api}/shake-again")
        home.seize("right wrist", for_s=8)
        home.run(13)
        post(f"{api}/place", {"address": band.address, "limb": "right wrist"})
        post(f"{api}/stop")
        self.get("/settings/bands/{address}", address=band.address)
        post(f"{api}/remove", {"address": band.address})

    def _codes(self):
        """Last, since it locks both phones out."""
        api = "/api/settings/codes"
        self.get("/settings/codes")
        self.post(api, {"name": "Uncle"})
        self.post(f"{api}/{{id}}/withdraw", id=self.get(api).json["carers"][0]["id"])
        self.post(f"{api}/withdraw-shared")
        self.post(f"{api}/renew-owner")

    def _upload(self, bundle):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for path in bundle.iterdir():
                archive.write(path, path.name)
        url = self._home.owner.address.replace("/?", "/api/settings/model?")
        request = Request(url, content.getvalue(), {"Content-Type": "application/zip"})
        with urlopen(request, timeout=120) as answer:
            self.answers["POST /api/settings/model"] = json.load(answer)

    def _end_test_alarm(self):
        self._home.acknowledge()
        is_watching_again(self._home)

    def _set_in_range(self, in_range):
        for band in self._home.sensors.values():
            band.in_range = in_range

    def _phone(self, route):
        return self._home.owner if "/settings" in route else self._home.carer

    def _note(self, route, answer, status):
        assert answer.status == status, (route, answer.text)
        is_json = answer.headers.get_content_type() == "application/json"
        self.answers[route] = answer.json if is_json else None
        return answer


def _hidden(name, view):
    """What a form in that view would send."""
    found = re.search(f'name="{name}" value="([^"]+)"', view.text)
    return found and {name: found[1]}
