import json
import os
import stat

import pytest

from nightbell.config import PageConfig, validate_config
from nightbell.core import InputError
from nightbell.page import page_addresses, page_token
from nightbell.page._token import FILE_NAME, page_address, renew_token


def test_the_token_is_made_once_and_kept_private(tmp_path):
    token = page_token(tmp_path / "new")
    assert page_token(tmp_path / "new") == token
    assert stat.S_IMODE((tmp_path / "new" / FILE_NAME).stat().st_mode) == 0o600
    assert token != renew_token(tmp_path / "new") == page_token(tmp_path / "new")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_under_sudo_it_goes_to_the_owner_of_the_folder(tmp_path):
    os.chown(tmp_path, 1234, 5678)
    renew_token(tmp_path)
    written = (tmp_path / FILE_NAME).stat()
    assert (written.st_uid, written.st_gid) == (1234, 5678)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no token"),
        ("[]", "holds no token"),
        (json.dumps({"version": 1, "token": ""}), "holds no token"),
        (json.dumps({"version": 2}), "newer Nightbell"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_and_left_alone(tmp_path, text, cause):
    (tmp_path / FILE_NAME).write_text(text)
    with pytest.raises(InputError, match=cause):
        page_token(tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == text


def test_the_address_is_one_that_a_browser_can_open(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "Bedside.lan")
    assert page_address(PageConfig(), "T") == "http://127.0.0.1:8470/?token=T"
    assert page_address(PageConfig(listen="::1", port=81), "T") == "http://[::1]:81/?token=T"
    name, *numbers = page_addresses(PageConfig(listen="0.0.0.0"), "T")
    assert name == "http://bedside.local:8470/?token=T"
    assert not any("//127." in number or "//0." in number for number in numbers)


@pytest.mark.parametrize("page", [{"listen": ""}, {"listen": "home"}, {"port": 65536}])
def test_bad_settings_are_refused_by_name(tmp_path, page):
    with pytest.raises(InputError, match=f"page.{next(iter(page))}"):
        validate_config({"page": page}, tmp_path / "nightbell.toml")
