"""A model bundle, as the public Python interface shows it."""

from os import PathLike

from nightbell.core import instance_argument, path_argument
from nightbell.detectors._bundle import Bundle, load_bundle, starter_path
from nightbell.detectors._bundle_writer import save_bundle


class Model:
    """A fitted detector. Get one from `load_model`, or from `nightbell_trainer.fit`."""

    def __init__(self, _bundle: Bundle) -> None:
        self._bundle = _bundle

    @property
    def method(self) -> str:
        """The kind of detector, as the bundle's manifest names it."""
        return self._bundle.method

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a bundle for `nightbell model install`. It replaces nothing but another bundle."""
        save_bundle(self._bundle, path_argument("folder", folder))

    def __repr__(self) -> str:
        return f"<nightbell.Model {self.method!r} from {self._bundle.name}>"


def load_model(path: str | PathLike[str] | None = None) -> Model:
    """The bundle in this folder, or else the starter."""
    return Model(load_bundle(starter_path() if path is None else path_argument("path", path)))


def bundle_of(model: object) -> Bundle:
    return instance_argument("model", model, Model, "Give what load_model() returns.")._bundle
