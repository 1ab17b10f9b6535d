# `make run` and `make test` need only Python 3.10 or later: they set everything else up in .venv.
PYTHON ?= python3
MISSION ?= delivery
EXTRAS ?= dev
OLDEST_PYTHON ?= $(firstword $(wildcard $(HOME)/.pyenv/versions/3.10.*/bin/python) 3.10)
BIN := .venv/bin
PYTEST := -m pytest -q -n auto --maxprocesses 4

.PHONY: run test test-all test-lowest test-windows test-arm test-wheels lint

run: .venv/.runs
	$(BIN)/robodeploy run "$(MISSION)"

test: .venv/.tests
	$(BIN)/python $(PYTEST) -m "not slow" $(TESTS)

test-all: .venv/.tests
	$(BIN)/python $(PYTEST) $(TESTS)

# docs/reference/platforms.md describes the next four. TESTS chooses files, or adds options for pytest.
test-lowest: .venv/lowest/ready
	.venv/lowest/bin/python $(PYTEST) -m "not slow" $(TESTS)

test-windows: .venv/.runs
	.ci/emulate windows $(PYTEST) -m "not slow" $(TESTS)

test-arm: .venv/.runs
	.ci/emulate arm $(PYTEST) -m "not slow" $(or $(TESTS),tests/solvers)

test-wheels: .venv/.runs
	.ci/wheels

lint: .venv/.tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Debian and Ubuntu ship Python without the part of venv that installs pip; there, another pip does it.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "Python 3.10 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }

.venv/.runs: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.tests: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q -e ".[$(EXTRAS)]"
	@touch $@ .venv/.runs

.venv/lowest/ready: pyproject.toml | .venv/.runs
	$(BIN)/uv venv -q --clear --python $(OLDEST_PYTHON) $(@D) || $(BIN)/uv venv --clear --python $(BIN)/python $(@D)
	$(BIN)/uv pip compile -q --python $(@D) --resolution lowest-direct --no-deps -o $(@D)/pins.txt pyproject.toml
	$(BIN)/uv pip install -q --python $(@D) --constraint $(@D)/pins.txt -e ".[dev]"
	@touch $@
