# Needs only Python 3.11 or later. Choose another with: make test PYTHON=python3.12
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint docs reference

demo: $(VENV)/.runtime
	$(BIN)/battery run configs/demo.yaml -o reports/demo

# The tests start the command often, and would compile its source each time if Python is set not to
# store bytecode.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q battery plugins
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(PYTEST_ARGS)

lint: $(VENV)/.dev docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The manual as a site, in site/. A broken link or anchor fails it.
docs: $(VENV)/.dev
	$(BIN)/mkdocs build

# Writes docs/tests/catalogue and docs/api from the docstrings.
reference: $(VENV)/.dev
	$(BIN)/python -m tools.reference

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.runtime
