"""The commands of `nightbell`."""

from nightbell.cli._demo import demo
from nightbell.cli._inspect import inspect
from nightbell.cli._replay import replay
from nightbell.cli._run import run
from nightbell.cli._shell import new_app, run_app
from nightbell.cli._simulate import simulate

app = new_app("A bedside alarm for motor seizures. It is not an approved medical device.")
for command in (demo, run, replay, inspect, simulate):
    app.command()(command)


def main() -> None:
    run_app(app, "nightbell")
