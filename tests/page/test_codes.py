"""Carers' links and the owner's, from Settings and from the terminal."""

import json
import re
import stat

import pytest
import segno
from playwright.sync_api import expect

from nightbell.page import _codes, owner_token
from nightbell.page._carers import FILE_NAME
from nightbell.page._token import OWNER_FILE_NAME
from tests.daemon.stand_ins import write_config
from tests.page.phone import agree, new_phone
from tests.page.small_home import seize, small_home
from tests.support.commands import nightbell

CODES = "/api/settings/codes"


def code_in(text):
    return re.search(r"token=([\w-]+)", text)[1]


def add(home, name):
    return code_in(home.owner.post(CODES, name=name).json["link"])


def gets(home, code):
    bearer, paths = {"Authorization": f"Bearer {code}"}, ("/api/now", "/api/settings")
    return tuple(home.carer.send("GET", path, headers=bearer).status for path in paths)


OWNER, CARER, STRANGER = (200, 200), (200, 403), (401, 401)


def test_a_link_is_a_carers_is_kept_nowhere_and_outlasts_a_restart(tmp_path):
    with small_home(tmp_path) as home:
        gran, uncle = add(home, "Gran"), add(home, "Uncle")
        shown = "".join(home.owner.get(path).text for path in ("/settings/codes", CODES))
        stored = (home.data_dir / FILE_NAME).read_text()
        assert not any(
            code in shown + stored for code in (gran, uncle, home.carer.token, home.owner.token)
        )
        assert stat.S_IMODE((home.data_dir / FILE_NAME).stat().st_mode) == 0o600
        first = json.loads(stored)["carers"][0]
        assert gets(home, first["sha256"]) == STRANGER
        home.owner.post(f"{CODES}/{first['id']}/withdraw")
        assert (gets(home, gran), gets(home, uncle)) == (STRANGER, CARER)
    with small_home(tmp_path) as home:
        assert (gets(home, gran), gets(home, uncle)) == (STRANGER, CARER)


def test_replacing_the_shared_or_the_owners_code_leaves_the_others(home):
    gran = add(home, "Gran")
    home.owner.post(f"{CODES}/withdraw-shared")
    assert (gets(home, home.carer.token), gets(home, home.owner.token)) == (STRANGER, OWNER)
    new = code_in(home.owner.post(f"{CODES}/renew-owner").json["link"])
    assert [gets(home, code) for code in (home.owner.token, new, gran)] == [STRANGER, OWNER, CARER]


def test_bad_names_a_full_list_and_an_alarm_change_nothing(home, monkeypatch):
    add(home, "Gran")
    before = (home.data_dir / FILE_NAME).read_text()
    for name, words in [(" ", "1 to 40"), ("x" * 41, "1 to 40"), (" gran ", "already has")]:
        assert words in home.owner.post(CODES, name=name).text
    monkeypatch.setattr(_codes, "MAX_CARERS", 1)
    assert "no longer used" in home.owner.post(CODES, name="Uncle").text
    seize(home)
    for path in ("", "/renew-owner", "/withdraw-shared", "/any/withdraw"):
        assert home.owner.post(CODES + path, name="Uncle").status == 409
    assert (home.data_dir / FILE_NAME).read_text() == before


def test_a_damaged_list_is_written_again_and_a_newer_one_is_left_alone(home):
    path, gran = home.data_dir / FILE_NAME, add(home, "Gran")
    path.write_text("{")
    assert gets(home, gran) == CARER
    add(home, "Uncle")
    assert len(json.loads(path.read_text())["carers"]) == 2
    path.write_text('{"version": 2}')
    assert "newer Nightbell" in home.owner.post(CODES, name="Aunt").text
    assert path.read_text() == '{"version": 2}'


@pytest.fixture
def terminal(home, tmp_path_factory):
    path = write_config(tmp_path_factory.mktemp("etc"), data_dir=home.data_dir)
    return lambda *arguments: nightbell(*arguments, "--config", path)


def test_the_terminal_recovers_a_lost_or_damaged_owners_code(home, terminal):
    assert code_in(terminal("owner-link").out) == home.owner.token
    (home.data_dir / OWNER_FILE_NAME).write_text("")
    assert terminal("owner-link").refused("owner-link --renew")
    new = code_in(terminal("owner-link", "--renew").out)
    assert [gets(home, c) for c in (home.owner.token, new, home.carer.token)] == [
        STRANGER,
        OWNER,
        CARER,
    ]


def test_renew_token_still_locks_out_every_phone_and_prints_a_carers_link(home, terminal):
    old = add(home, "Gran"), home.carer.token, home.owner.token
    printed = terminal("setup", "--renew-token").out
    assert {gets(home, code) for code in old} == {STRANGER}
    assert gets(home, code_in(printed)) == CARER
    assert owner_token(home.data_dir) not in printed


def test_a_carer_is_added_and_withdrawn_and_the_owner_stays_in(owner_phone, browser):
    owner, name = owner_phone, "<b>Gran</b>"
    owner.get_by_role("link", name="Carers’ phones").tap()
    owner.get_by_label("name").fill(name)
    owner.get_by_role("button", name="Make their link").tap()
    link = owner.locator("#link").input_value()
    drawn = segno.make(link, micro=False).svg_inline()
    assert f'd="{owner.locator(".qr path").last.get_attribute("d")}"' in drawn
    owner.get_by_role("button", name="Copy").tap()
    expect(owner.locator("#toast")).to_have_text("Copied.")
    carer = new_phone(browser)
    carer.goto(link.partition("?")[0])
    carer.get_by_label("paste").fill(link)
    carer.get_by_role("button", name="Connect").tap()
    expect(carer.locator("#headline")).to_have_text("Watching")

    owner.get_by_role("link", name="Done").tap()
    owner.get_by_role("button", name="Withdraw").tap()
    expect(owner.locator("#confirm-title")).to_contain_text(name)
    agree(owner)
    expect(carer.locator("#headline")).to_have_text("This phone is disconnected")
    carer.context.close()

    owner.get_by_role("button", name="Replace the owner").tap()
    agree(owner)
    expect(owner.locator("#link")).to_be_visible()
    expect(owner.locator("#strip")).to_have_text("Watching")
    owner.reload()
    expect(owner.get_by_text("Links that work now")).to_be_visible()
