"""What `retrain` fetches, what it keeps, and how it fails. The fit itself is in the journey."""

import socket
import threading
from contextlib import contextmanager
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from nightbell.core import InputError
from nightbell.storage.diary import Answer, read_entries, set_answer
from nightbell.storage.recordings import export_folder, read_recordings, recordings_folder
from nightbell.storage.recordings._size_cap import drop_one
from nightbell_trainer.device import DeviceLink, NightCopies
from tests.home.home import Home
from tests.models.device import (
    run_until_stored,
)
from tests.support.commands import trainer

CODE = "a-code-that-must-stay-secret"


def sync(home, root, cut_after_bytes=None, since=None):
    """Gives the files to fit to, and how many bytes were fetched."""
    link, sizes = DeviceLink(home.owner.address), []

    def fetch(*arguments):
        for chunk in link.records(*arguments):
            if cut_after_bytes and sum(sizes) >= cut_after_bytes:
                yield chunk[:7]
                raise InputError("The network", "broke", "")
            sizes.append(len(chunk))
            yield chunk

    copies = NightCopies(root, link.night_index(), since)
    for listed, _ in copies.lacking():
        copies.fetch(listed, fetch, lambda _: None)
    return copies.labelled(), sum(sizes)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def labels(path):
    return path.with_name(path.name.replace("motion.edf", "events.tsv")).read_text()


def test_copies_equal_an_export_however_they_were_fetched(data_dir, tmp_path):
    root, whole_bytes = tmp_path / "n", read_recordings(data_dir)[0].file.size_bytes
    with Home(tmp_path) as home:
        run_until_stored(home, 20)
        with pytest.raises(InputError, match="broke"):
            sync(home, root, cut_after_bytes=whole_bytes // 2)
        assert 0.45 < sync(home, root)[1] / whole_bytes < 0.6
        assert sync(home, root)[1] == 0
        run_until_stored(home, 20)
        set_answer(data_dir, read_entries(data_dir)[0].id, Answer.NOT_SURE)
        paths, size_bytes = sync(home, root)
        assert 0 < size_bytes < whole_bytes / 50
        export_folder(read_recordings(data_dir), tmp_path / "export")
        assert contents(paths[0].parent) == contents(tmp_path / "export")
        assert len(contents(paths[0].parent)) == 5


def test_a_night_that_the_device_cuts_or_drops_stays_whole_and_gets_new_answers(data_dir, tmp_path):
    with Home(tmp_path) as home:
        [night], _ = sync(home, tmp_path / "n")
        assert "\tsz\t" in labels(night)
        assert drop_one(data_dir, None)
        assert sync(home, tmp_path / "n") == ([night], 0)
        for path in recordings_folder(data_dir).iterdir():
            path.unlink()
        set_answer(data_dir, read_entries(data_dir)[0].id, Answer.FALSE_ALARM)
        assert sync(home, tmp_path / "n") == ([night], 0)
        assert "\tfalse_alarm\t" in labels(night)


def test_half_a_night_and_the_part_that_the_device_kept_share_no_second(data_dir, tmp_path):
    with Home(tmp_path) as home:
        with pytest.raises(InputError):
            sync(home, tmp_path / "n", read_recordings(data_dir)[0].file.offset(1000))
        assert drop_one(data_dir, None)
        paths, _ = sync(home, tmp_path / "n")
    assert ["\tsz\t" in labels(path) for path in paths] == [False, True]


def test_another_device_or_wearer_never_gets_these_nights(data_dir, tmp_path):
    root = tmp_path / "n"
    with Home(tmp_path, settings={"notify.name": None}) as first:
        [night], _ = sync(first, root)
        index = DeviceLink(first.owner.address).night_index()
    (tmp_path / "other").mkdir()
    with Home(tmp_path / "other") as second:
        run_until_stored(second, 10)
        [other], _ = sync(second, root)
    assert other.parent != night.parent
    anna, ben = (index.model_copy(update={"wearer": name}) for name in ("Anna", "Ben"))
    assert NightCopies(root, anna, None).labelled() == [night]
    with pytest.raises(InputError, match="nights of 'Anna', but the device now watches 'Ben'"):
        NightCopies(root, ben, None)
    assert NightCopies(root, ben, date(2025, 3, 2)).labelled() == []
    assert NightCopies(root, ben, None).labelled() == []


def retrain(address, tmp_path):
    result = trainer("retrain", address, "--folder", tmp_path / "n", "--jobs", 1)
    assert address.rpartition("=")[2] not in result.out + result.err
    return result


def test_each_failure_is_one_line_without_the_code(home, tmp_path):
    base = f"http://127.0.0.1:{home.owner.port}"
    assert retrain(home.carer.address, tmp_path).refused("carer's link")
    assert retrain(f"{base}/?token={CODE}", tmp_path).refused("does not know the code")
    assert retrain(f"{base}/?code={CODE}", tmp_path).refused("has no code")
    assert retrain(f"{base}:x/?token={CODE}", tmp_path).refused("not a link")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}/?token={CODE}"
        assert retrain(address, tmp_path).refused("cannot be reached")
    run_until_stored(home, 10)
    assert retrain(home.owner.address, tmp_path).refused("30 min is the least")
    assert home.owner.get("/api/settings/model").json["waiting"] is False


def test_a_refused_fit_sends_nothing(data_dir, tmp_path):
    with Home(tmp_path) as home:
        options = ["--folder", tmp_path / "n", "--jobs", 1, "--false-alarms-per-night", 1e-6]
        assert trainer("retrain", home.owner.address, *options).refused("misses seizures")
        assert home.owner.get("/api/settings/model").json["waiting"] is False


@contextmanager
def server(status=200, **headers):
    """Gives its address, and the requests that it got. Its answer repeats the code."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(status)
            for name, value in {"Content-Type": "text/plain", **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(str(self.headers).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{listener.server_port}", requests
        finally:
            listener.shutdown()


def test_the_code_follows_no_redirect_and_no_proxy(tmp_path, monkeypatch):
    with server() as (elsewhere, leaked), server(307, Location=elsewhere) as (address, asked):
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, elsewhere)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert retrain(f"{address}/?token={CODE}", tmp_path).refused("another address")
    assert (leaked, asked) == ([], ["/api/settings/model"])


@pytest.mark.parametrize(("status", "words"), [(200, "as Nightbell does"), (500, "refused")])
def test_something_else_at_that_address_is_one_line(tmp_path, status, words):
    with server(status) as (address, _):
        assert retrain(f"{address}/?token={CODE}", tmp_path).refused(words)
