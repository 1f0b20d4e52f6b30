PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest test-newest-pandas lint docs benchmark clean

demo: .venv/installed
	$(BIN)/standsurv project sample_inputs/plots.csv --to-age 22 --format table

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto

# Every dependency at the bound that pyproject.toml gives it.
test-lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	sed -n 's/^ *"\([A-Za-z0-9._-]*\)>=\([0-9.]*\)",$$/\1==\2/p' pyproject.toml > .venv/lowest/pins.txt
	.venv/lowest/bin/python -m pip install --quiet --constraint .venv/lowest/pins.txt --editable '.[dev]'
	.venv/lowest/bin/pytest -q -n auto

# Users get the newest pandas, but lifelines holds the other tests at pandas 2.
test-newest-pandas:
	$(PYTHON) -m venv --clear .venv/newest
	.venv/newest/bin/python -m pip install --quiet --editable . 'dask[dataframe]' hypothesis pytest
	.venv/newest/bin/python -c 'import pandas; print("pandas", pandas.__version__)'
	.venv/newest/bin/pytest -q tests/test_python_functions.py tests/test_released.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python docs/make_api.py
	$(BIN)/python docs/make_reference.py > docs/reference/commands.md
	$(BIN)/python docs/make_examples.py
	$(BIN)/python docs/make_pictures.py

benchmark: .venv/installed-dev
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/sheets.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/schedules.py
	$(BIN)/python benchmarks/limits.py
	$(BIN)/python benchmarks/cruises.py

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
