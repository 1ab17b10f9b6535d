# `make run` and `make test` need only Python 3.10 or later: they set everything else up in .venv.
PYTHON ?= python3
MISSION ?= delivery
EXTRAS ?= dev
BIN := .venv/bin

.PHONY: run test test-all test-oldest lint

run: .venv/.runs
	$(BIN)/robodeploy run "$(MISSION)"

test: .venv/.tests
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m "not slow"

test-all: .venv/.tests
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

# The compiler's tests, on the oldest LLVM and Numba that pyproject.toml allows.
test-oldest: .venv/.tests .venv/oldest
	PYTHONPATH="$(CURDIR)/.venv/oldest" $(BIN)/python -m pytest -q tests/solvers/compiler -k "translation or branch or sines"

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

.venv/oldest: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -q --upgrade --no-compile --target $@ "llvmlite==0.45.0" "numba==0.62.0"
	@touch $@
