PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c deploy/constraints.txt

.PHONY: demo test lint trainer starter bench

demo: .venv/.device
	$(BIN)/nightbell demo

test: .venv/.dev
	$(BIN)/pytest -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

trainer: .venv/.trainer

starter: .venv/.trainer
	$(BIN)/nightbell-trainer fit $(addprefix ../shared/data/,nights awake seizures) \
		$(foreach task,lying sitting stairs walking,../shared/data/four-limb/*-$(task)*.gz) --method general --out models/starter

bench: .venv/.dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.device: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.trainer: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[trainer]'
	touch $@ .venv/.device

.venv/.dev: pyproject.toml deploy/constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[trainer,apprise,dev]'
	touch $@ .venv/.device .venv/.trainer
