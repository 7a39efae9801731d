"""A Python program written against a release keeps working."""

import inspect
import shutil
from pkgutil import resolve_name

import nightbell
import nightbell_trainer
from tests.released.release import since_second

BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@since_second
def test_every_public_name_is_still_offered(release):
    for name in release.read("python.json")["names"]:
        package, _, member = name.partition(".")
        assert member in resolve_name(package).__all__
        assert resolve_name(name)


@since_second
def test_a_function_takes_what_it_took_and_needs_nothing_more(release):
    for name, then in release.read("python.json")["signatures"].items():
        now = dict(inspect.signature(resolve_name(name)).parameters)
        in_order = [each.name for each in now.values() if each.kind.name in BY_POSITION]
        by_position = [was["name"] for was in then if was["kind"] in BY_POSITION]
        assert in_order[: len(by_position)] == by_position, name
        for was in then:
            parameter = now.pop(was["name"])
            assert parameter.kind.name in (was["kind"], "POSITIONAL_OR_KEYWORD"), (name, was)
            assert was["default"] in (None, repr(parameter.default)), (name, was)
        assert all(added.default is not added.empty for added in now.values()), name


@since_second
def test_every_result_keeps_its_members(release, tmp_path):
    path = shutil.copy(release.recording, tmp_path)
    for name, text in release.data["exported_events"].items():
        (tmp_path / name).write_text(text)
    recording = nightbell.read_recording(path)
    model = nightbell.load_model(release.files / "bundles/motor")
    result = nightbell.detect(recording, model)
    evaluation = nightbell_trainer.evaluate(path, model, jobs=1)
    objects = {
        "Recording": recording,
        "Sensor": recording.sensors[0],
        "Model": model,
        "Result": result,
        "DetectedAlarm": result.alarms[0],
        "Evaluation": evaluation,
        "Accuracy": evaluation.detector,
    }
    for kind, then in release.read("python.json")["members"].items():
        assert {name: type(getattr(objects[kind], name)).__name__ for name in then} == then
