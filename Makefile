PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs benchmark clean

demo: .venv/installed
	$(BIN)/standsurv project sample_inputs/plots.csv --to-age 22 --format table

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python docs/make_reference.py > docs/commands.md

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
