"""No file that is sent stops the watch, and only the owner's word puts a model to use."""

import sys
from dataclasses import replace

import numpy as np
import onnx
import pytest
from hypothesis import given, strategies as st
from onnx import TensorProto, numpy_helper
from onnx.helper import make_graph, make_model, make_node, make_opsetid, make_tensor_value_info

from nightbell.alarm import Condition
from nightbell.core import InputError
from nightbell.detectors import EVIDENCE_FILE, has_fixed_cost, load_bundle
from nightbell.models import (
    MAX_MODEL_BYTES,
    _choices,
    _process,
    installed_models,
    waiting_model,
)
from nightbell.models._check import unpack_bundle
from nightbell.storage.diary import Answer, read_entries, set_answer
from tests.home.home import Home
from tests.models.device import (
    DEAF,
    JUMPY,
    compared,
    hidden,
    install,
    model_in_use,
    record,
    send_model,
    turn_night,
    with_threshold,
    zip_of,
)
from tests.support.commands import nightbell
from tests.support.needs import ROOT

API = "/api/settings/model"


def with_graph(bundle, nodes, **constants):
    """The nodes lead from `x`, each row's largest feature, to `y`, whose largest is the score."""
    graph = make_graph(
        [
            make_node("ReduceMax", ["features"], ["x"], axes=[1]),
            *nodes,
            make_node("ReduceMax", ["y"], ["score"], axes=[1], keepdims=0),
        ],
        "test",
        [make_tensor_value_info("features", TensorProto.FLOAT, [None, None])],
        [make_tensor_value_info("score", TensorProto.FLOAT, [None])],
        [numpy_helper.from_array(np.ones(s, np.float32), name) for name, s in constants.items()],
    )
    model = make_model(graph, opset_imports=[make_opsetid("", 17)], ir_version=8)
    return replace(bundle, models=bundle.models | {EVIDENCE_FILE: model.SerializeToString()})


def slow(bundle):
    steps = [make_node("Tanh", [f"h{n}"], [f"h{n + 1}"]) for n in range(3000)]
    first, last = make_node("Mul", ["x", "row"], ["h0"]), make_node("Neg", ["h3000"], ["y"])
    return with_graph(bundle, [first, *steps, last], row=(1, 200_000))


def large(bundle):
    """Two small constants multiply out to 36 MB."""
    nodes = [
        make_node("Mul", ["column", "row"], ["square"]),
        make_node("Mul", ["x", "one"], ["scale"]),
        make_node("ReduceMax", ["scale"], ["index"], keepdims=0),
        make_node("Cast", ["index"], ["at"], to=TensorProto.INT64),
        make_node("Gather", ["square", "at"], ["line"]),
        make_node("Mul", ["x", "line"], ["y"]),
    ]
    return with_graph(bundle, nodes, column=(3000, 1), row=(1, 3000), one=(1, 1))


def test_bad_models_are_refused_while_the_watch_goes_on(home, starter):
    assert send_model(home, with_threshold(starter, 1)).json == {"waiting": True}
    looping = with_graph(starter, [make_node("Tile", ["x", "x"], ["y"])])
    for archive, words in [
        (b"no zip", "damaged"),
        (zip_of(looping.files()), "not a kind of graph"),
        (zip_of(slow(starter).files()), "too slow"),
        (zip_of(large(starter).files()), "too much memory"),
    ]:
        answer = home.owner.upload(API, archive)
        assert (answer.status, words in answer.text) == (400, True), answer.text
        assert str(home.data_dir) not in answer.text
        home.run(2)
        assert home.status.condition is Condition.WATCHING
    assert load_bundle(waiting_model(home.config)).number("evidence") == 1
    assert not (home.data_dir / "models/incoming").exists()


def by_page_and_command(home, folder, files):
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)
    answer = home.owner.upload(API, zip_of(files))
    return answer, nightbell(
        "model", "install", folder, "--config", folder.parent / "nightbell.toml"
    )


def test_the_page_and_the_command_refuse_a_bad_bundle_for_the_same_reason(home, starter, tmp_path):
    not_a_number = [make_node("Sub", ["x", "one"], ["less"]), make_node("Log", ["less"], ["y"])]
    for reason, files in {
        "was changed or damaged": starter.files() | {"thresholds.json": b"{}"},
        "which this Nightbell lacks": replace(starter, method="future").files(),
        "is not a model that scores": with_graph(starter, not_a_number, one=(1, 1)).files(),
    }.items():
        answer, result = by_page_and_command(home, tmp_path / reason[:3], files)
        assert (answer.status, reason in answer.text) == (400, True), answer.text
        assert result.refused(reason)
    assert (installed_models(home.config), waiting_model(home.config)) == ([], None)


def test_the_command_installs_a_heavy_bundle_with_the_pages_reason_as_a_warning(
    home, starter, tmp_path
):
    unusual = with_graph(starter, [make_node("Sin", ["x"], ["y"])])
    answer, result = by_page_and_command(home, tmp_path / "unusual", unusual.files())
    assert "not a kind of graph" in answer.text
    assert "not a kind of graph" in result.out
    assert (result.status, model_in_use(home)) == (0, "1")


def test_an_upload_past_the_limit_is_refused_unread(home):
    headers = {"Content-Type": "application/zip", "Content-Length": str(MAX_MODEL_BYTES + 1)}
    assert home.owner.send("POST", API, None, home.owner.headers | headers).status == 413


def test_a_process_that_is_killed_is_a_refusal(home, starter, monkeypatch):
    killed = [sys.executable, "-c", "import os; os.kill(os.getpid(), 9)"]
    monkeypatch.setattr(_process, "WORKER", killed)
    assert "ended early" in send_model(home, starter).text
    page = compared(home, "/settings/sensitivity/low")
    assert "could not be tried" in page
    assert 'name="seen"' not in page


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"../outside.json": b"{}"}, "no part of a model"),
        ({"/outside.json": b"{}"}, "no part of a model"),
        ({f"{n}.json": b"" for n in range(20)}, "no part of a model"),
        ({"zeros.onnx": bytes(MAX_MODEL_BYTES)}, "unpacks to more than 4 MB"),
        ({"thresholds.json": b"{}"}, "changed or damaged"),
    ],
)
def test_a_zip_is_unpacked_only_within_limits(tmp_path, starter, more, words):
    (tmp_path / "sent.zip").write_bytes(zip_of(starter.files() | more))
    with pytest.raises(InputError, match=words):
        unpack_bundle(tmp_path / "sent.zip", tmp_path / "new")
    assert {path.name for path in tmp_path.iterdir()} <= {"sent.zip", "new"}


def test_the_trainers_graphs_have_a_fixed_cost(starter):
    released = [path.read_bytes() for path in (ROOT / "tests/released").rglob("*.onnx")]
    assert released
    assert all(map(has_fixed_cost, [starter.models[EVIDENCE_FILE], *released]))


@given(st.data())
def test_a_loop_is_found_wherever_it_is_and_junk_is_no_error(starter, data):
    model = onnx.load_from_string(starter.models[EVIDENCE_FILE])
    data.draw(
        st.sampled_from(range(len(model.graph.node))).map(model.graph.node.__getitem__)
    ).op_type = "Loop"
    assert not has_fixed_cost(model.SerializeToString())
    has_fixed_cost(data.draw(st.binary()))


def test_a_waiting_model_outlasts_a_restart_and_needs_a_current_yes(tmp_path, starter):
    jumpy = with_threshold(starter, JUMPY)
    install(tmp_path / "data", jumpy)
    record(tmp_path / "data", turn_night(), 1, Answer.FALSE_ALARM, jumpy)
    with Home(tmp_path) as home:
        send_model(home, with_threshold(starter, DEAF))
        harmless = compared(home)
    with Home(tmp_path) as home:
        home.run(10)
        assert hidden("seen", home.owner.get("/settings/model/new").text) == hidden(
            "seen", harmless
        )

        set_answer(tmp_path / "data", read_entries(tmp_path / "data")[0].id, Answer.SEIZURE)
        assert "out of date" in home.owner.post(f"{API}/accept", seen=hidden("seen", harmless)).text
        seen = hidden("seen", compared(home))
        assert "Tick the box" in home.owner.post(f"{API}/accept", seen=seen).text

        home.device.daemon.test_alarm("page")
        home.paced.settle()
        current = hidden("current", home.owner.get("/settings/model").text)
        assert home.owner.post(f"{API}/accept", seen=seen, despite_risk=True).status == 409
        assert home.owner.post(f"{API}/rollback", current=current).status == 409
        home.device.daemon.acknowledge("page")
        home.run(2)
        assert len(installed_models(home.config)) == 1

        assert home.owner.post(f"{API}/accept", seen=seen, despite_risk=True).status == 200
        assert model_in_use(home) == "2"
        assert waiting_model(home.config) is None
        assert "changed in the meantime" in home.owner.post(f"{API}/rollback", current=current).text


@pytest.fixture
def alarm_while_loading(home, monkeypatch):
    def interrupted(*arguments):
        home.device.daemon.test_alarm("page")
        return load(*arguments)

    load = _choices.detector_for
    monkeypatch.setattr(_choices, "detector_for", interrupted)


@pytest.mark.usefixtures("alarm_while_loading")
def test_an_alarm_that_comes_while_the_model_loads_undoes_the_change(home, starter):
    send_model(home, with_threshold(starter, 1))
    seen = hidden("seen", compared(home))
    assert "during an alarm" in home.owner.post(f"{API}/accept", seen=seen).text
    assert (model_in_use(home), installed_models(home.config)) == ("starter", [])
    assert waiting_model(home.config)

    # As a power cut leaves it, between storing the model and clearing the one that waits.
    install(home.data_dir, load_bundle(waiting_model(home.config)))
    assert home.owner.get(API).json["waiting"] is False


@pytest.mark.usefixtures("alarm_while_loading")
def test_an_alarm_that_comes_while_the_earlier_model_loads_undoes_going_back(home, starter):
    folder = install(home.data_dir, with_threshold(starter, 1))
    current = hidden("current", home.owner.get("/settings/model").text)
    assert "during an alarm" in home.owner.post(f"{API}/rollback", current=current).text
    assert installed_models(home.config) == [folder]
