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
from nightbell.config import Config
from nightbell.core import InputError
from nightbell.detectors import EVIDENCE_FILE, has_fixed_cost, load_bundle
from nightbell.models import (
    MAX_MODEL_BYTES,
    _choices as _model_choices,
    _process as _model_process,
    add_model,
    installed_models,
    waiting_model,
)
from nightbell.models._check import unpack_bundle
from nightbell.storage.diary import Answer, read_entries, set_answer
from tests.retraining.device import (
    DEAF,
    JUMPY,
    Device,
    hidden,
    record,
    turn_night,
    with_threshold,
    zip_of,
)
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


def test_bad_models_are_refused_while_the_watch_goes_on(device, starter):
    assert device.send_model(with_threshold(starter, 1)).json == {"waiting": True}
    looping = with_graph(starter, [make_node("Tile", ["x", "x"], ["y"])])
    for archive, words in [
        (b"no zip", "damaged"),
        (zip_of(looping.files()), "not a kind of graph"),
        (zip_of(slow(starter).files()), "too slow"),
        (zip_of(large(starter).files()), "too much memory"),
    ]:
        answer = device.owner.upload(API, archive)
        assert (answer.status, words in answer.text) == (400, True), answer.text
        assert str(device.config.data_dir) not in answer.text
        device.rest()
        assert device.status.condition is Condition.WATCHING
    assert load_bundle(waiting_model(device.config)).number("evidence") == 1
    assert not (device.config.data_dir / "models/incoming").exists()


def test_an_upload_past_the_limit_is_refused_unread(device):
    headers = {"Content-Type": "application/zip", "Content-Length": str(MAX_MODEL_BYTES + 1)}
    assert device.send("POST", API, None, device.owner.headers | headers).status == 413


def test_a_process_that_is_killed_is_a_refusal(device, starter, monkeypatch):
    killed = [sys.executable, "-c", "import os; os.kill(os.getpid(), 9)"]
    monkeypatch.setattr(_model_process, "WORKER", killed)
    assert "ended early" in device.send_model(starter).text
    page = device.compared("/settings/sensitivity/low")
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
    add_model(Config(data_dir=tmp_path), jumpy.files())
    record(tmp_path, turn_night(), 1, Answer.FALSE_ALARM, jumpy)
    with Device(tmp_path) as device:
        device.send_model(with_threshold(starter, DEAF))
        harmless = device.compared()
    with Device(tmp_path) as device:
        device.rest()
        assert hidden("seen", device.owner.get("/settings/model/new").text) == hidden(
            "seen", harmless
        )

        set_answer(tmp_path, read_entries(tmp_path)[0].id, Answer.SEIZURE)
        assert (
            "out of date" in device.owner.post(f"{API}/accept", seen=hidden("seen", harmless)).text
        )
        seen = hidden("seen", device.compared())
        assert "Tick the box" in device.owner.post(f"{API}/accept", seen=seen).text

        device.daemon.test_alarm("page")
        device.settled()
        current = hidden("current", device.owner.get("/settings/model").text)
        assert device.owner.post(f"{API}/accept", seen=seen, despite_risk=True).status == 409
        assert device.owner.post(f"{API}/rollback", current=current).status == 409
        device.daemon.acknowledge("page")
        device.rest()
        assert len(installed_models(device.config)) == 1

        assert device.owner.post(f"{API}/accept", seen=seen, despite_risk=True).status == 200
        assert device.model_in_use == "2"
        assert waiting_model(device.config) is None
        assert (
            "changed in the meantime" in device.owner.post(f"{API}/rollback", current=current).text
        )


def test_an_alarm_that_comes_while_the_model_loads_undoes_the_change(device, starter, monkeypatch):
    def interrupted(*arguments):
        device.daemon.test_alarm("page")
        return load(*arguments)

    load = _model_choices.detector_for
    monkeypatch.setattr(_model_choices, "detector_for", interrupted)
    device.send_model(with_threshold(starter, 1))
    seen = hidden("seen", device.compared())
    assert "during an alarm" in device.owner.post(f"{API}/accept", seen=seen).text
    assert (device.model_in_use, installed_models(device.config)) == ("starter", [])
    assert waiting_model(device.config)

    # As a power cut leaves it, between storing the model and clearing the one that waits.
    add_model(device.config, load_bundle(waiting_model(device.config)).files())
    assert device.owner.get(API).json["waiting"] is False
