PYTHON ?= python3
BIN := .venv/bin
DEV := -c constraints.txt -e ".[dask,opendss,dev,explore]"

# Tests start many processes, and each would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all test-windows quick check bench dictionary

demo: .venv/.installed
	$(BIN)/stormline demo demo

test: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not long"

test-all: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not slow"

# Windows's own Python under Wine: what differs there, then the quick tests. The scheduling tests need POSIX signals.
test-windows: .venv/.installed-dev
	$(BIN)/python tests/windows/wine.py -m pytest -rs tests/windows tests/fetch/test_proxies.py
	$(BIN)/python tests/windows/wine.py -m pytest -rs -m "not slow" --ignore tests/windows --ignore tests/flows/test_scheduling.py

check: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python benchmarks/pipeline.py

dictionary: .venv/.installed
	$(BIN)/python -X utf8 -m stormline.warehouse._dictionary_page > docs/tables.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e ".[explore]"
	touch $@

# uv saves a minute, but does not read pip's settings, so pip stands in where it fails.
.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv && $(BIN)/uv pip install --quiet --python $(BIN)/python $(DEV) \
		|| $(BIN)/python -m pip install --quiet --no-compile $(DEV)
	touch $@ .venv/.installed
