"""Who gets into Settings, and what its sections can count on."""

from types import SimpleNamespace

import pytest
from aiohttp import web
from playwright.sync_api import expect

from nightbell.page import owner_token, page_token
from nightbell.page._requests import next_view, read_upload, takes_upload
from nightbell.page._token import OWNER_FILE_NAME
from nightbell.page.settings import SettingsRoutes
from nightbell.page.settings._index import IndexLine, allowed_during_alarm
from tests.page.small_home import seize, small_home

UPLOAD_LIMIT_BYTES = 100_000


class Example:
    def routes(self):
        return [
            web.post("/api/settings/example", self.change),
            web.post("/api/settings/example/look", self.look),
            web.post("/api/settings/example/file", self.file),
        ]

    def index_lines(self):
        return [IndexLine("Example", "/settings/example", "<b>Not set</b>", 0)]

    async def change(self, _):
        return next_view("/settings")

    @allowed_during_alarm
    async def look(self, _):
        return next_view("/settings")

    @takes_upload
    async def file(self, request):
        return web.json_response(len(await read_upload(request, UPLOAD_LIMIT_BYTES)))


@pytest.fixture(autouse=True)
def with_example(monkeypatch):
    def routes(live, sections):
        return SettingsRoutes(live, [*sections, Example()])

    monkeypatch.setattr("nightbell.page._server.SettingsRoutes", routes)


def test_a_carer_gets_403_and_a_stranger_401_from_all_of_settings(home):
    for method in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"):
        for end in ("settings", "settings/", "settings/example", "settings/no/such", "%73ettings"):
            for path in (f"/api/{end}", f"/{end}"):
                assert home.carer.send(method, f"{path}?token={home.carer.token}").status == 403
                assert home.carer.send(method, path).status == 401
    assert "Nothing is wrong" in home.carer.get("/settings").text


def test_the_owners_code_works_as_link_cookie_and_bearer(home):
    cookie = (
        home.carer.send("GET", f"/?token={home.owner.token}").headers["Set-Cookie"].split(";")[0]
    )
    index = home.carer.send("GET", "/settings", headers={"Cookie": cookie})
    assert "&lt;b&gt;Not set" in index.text
    assert home.owner.token not in index.text
    assert "Example" in [each["title"] for each in home.owner.get("/api/settings").json["sections"]]
    assert home.owner.post("/api/acknowledge", alarm_id=seize(home).id).status == 202
    assert home.status.condition == "acknowledged"


def test_an_owner_who_tries_a_carers_link_stays_the_owner(home):
    cookie = {"Cookie": f"nightbell_{home.carer.port}={home.owner.token}"}
    tried = home.carer.send("GET", f"/?token={home.carer.token}", headers=cookie)
    assert home.owner.token in tried.headers["Set-Cookie"]
    assert (
        home.carer.send("GET", "/api/settings", headers=cookie | home.carer.headers).status == 403
    )


def test_a_damaged_owners_file_keeps_no_carer_out(tmp_path, data_dir):
    (data_dir / OWNER_FILE_NAME).write_text("")
    with small_home(tmp_path) as home:
        assert home.carer.get("/api/now").status == 200
        assert home.carer.send("GET", "/api/settings?token=").status == 401


def test_an_installation_with_only_the_shared_code_gains_an_owners(tmp_path, data_dir):
    shared = page_token(data_dir)
    with small_home(tmp_path) as home:
        assert home.carer.token == shared != home.owner.token == owner_token(data_dir)


def test_no_change_is_taken_during_an_alarm(home):
    assert home.owner.post("/api/settings/example").status == 200
    seize(home)
    assert home.owner.post("/api/settings/example").status == 409
    assert home.owner.post("/api/settings/example/look").status == 200


def test_only_a_marked_route_takes_a_file_and_only_up_to_its_limit(home):
    path, whole = "/api/settings/example/file", bytes(UPLOAD_LIMIT_BYTES)
    assert home.owner.upload(path, whole).json == UPLOAD_LIMIT_BYTES
    assert home.owner.upload(path, whole + b"x").status == 413
    assert home.owner.upload(path, iter([whole, b"x"])).status == 413
    assert home.owner.post(path).status == 415
    assert home.owner.upload("/api/settings/example", b"x").status == 415


def test_a_section_cannot_add_a_route_that_carers_would_reach():
    section = SimpleNamespace(routes=lambda: [web.post("/api/settings-more", Example().change)])
    with pytest.raises(ValueError, match="open to carers"):
        SettingsRoutes(None, [section]).routes()


def test_an_alarm_takes_the_screen_from_settings(owner_phone, home):
    seize(home)
    expect(owner_phone.locator("#acknowledge")).to_be_visible()
    expect(owner_phone.locator("#view")).to_be_hidden()


def test_a_carer_who_taps_settings_is_told_why_not(phone):
    phone.click("nav >> text=Settings")
    expect(phone.locator("#view h1")).to_have_text("Settings are for the owner")
