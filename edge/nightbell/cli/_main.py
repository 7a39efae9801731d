"""The commands of `nightbell`."""

from nightbell.cli._check import check
from nightbell.cli._demo import demo
from nightbell.cli._export import export
from nightbell.cli._inspect import inspect
from nightbell.cli._model import model_app
from nightbell.cli._node import node
from nightbell.cli._owner_link import owner_link
from nightbell.cli._replay import replay
from nightbell.cli._run import run
from nightbell.cli._setup import setup
from nightbell.cli._shell import new_app, run_app
from nightbell.cli._simulate import simulate
from nightbell.cli._status import status

app = new_app("A bedside alarm for motor seizures. It is not an approved medical device.")
for command in (demo, setup, check, run, status, node, export, replay, inspect, simulate):
    app.command()(command)
app.command()(owner_link)
app.add_typer(model_app, name="model")


def main() -> None:
    run_app(app, "nightbell")
