# Each target first sets up .venv from requirements.lock; only Python 3.11 or later is needed.
PYTHON ?= python3
PROFILE ?= paper

BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
INSTALLED := .venv/.installed
PAPER_MODULES := closed_forms curve model contracts paths portfolio replication price_bounds interval hedging
PAPER_TESTS := $(PAPER_MODULES:%=tests/test_%.py) tests/training

.PHONY: help lab book test test-paper bench study references lint lock install

help:
	@echo "make lab [OPTIONS=...]      open the notebooks in JupyterLab"
	@echo "make book [PROFILE=quick]   run the notebooks and build _build/html"
	@echo "make test                   run the tests on every core"
	@echo "make test-paper             run only the tests of the paper's modules, in under a minute"
	@echo "make bench                  time the library"
	@echo "make study                  run the experiments from many seeds (OPTIONS=--help lists the flags)"
	@echo "make references             compute the stored reference prices again"
	@echo "make lint                   check style, format, types and the direction of imports"
	@echo "make lock                   bring requirements.lock in line with pyproject.toml"
	@echo "make install                only set up .venv"

# The server shows the whole project, so that a notebook's links to the manual and to the source open.
lab: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab --ServerApp.root_dir="$(CURDIR)" \
		--LabApp.default_url=/lab/tree/notebooks/setting.ipynb $(OPTIONS)

book: $(INSTALLED)
	$(BIN)/rlnn book --profile $(PROFILE)

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

test-paper: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PAPER_TESTS)

bench: $(INSTALLED)
	$(BIN)/python -m tests.bench.prices
	$(BIN)/python -m tests.bench.netting

study: $(INSTALLED)
	$(BIN)/python -m rlnn_core.companion.site.many_seeds $(OPTIONS)

references: $(INSTALLED)
	$(BIN)/python -m rlnn_core.companion.claims.reference

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lock: $(INSTALLED)
	$(PIP) install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	@$(PIP) --version >/dev/null 2>&1 || { \
		"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
			echo "Python 3.11 or later is needed, and $(PYTHON) is $$("$(PYTHON)" -V 2>/dev/null || echo missing or older)." \
				"Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }; \
		"$(PYTHON)" -m venv .venv; }
	@echo "Installing the pinned packages into .venv; the first time takes a few minutes."
	$(PIP) install --quiet --compile --no-deps --requirement requirements.lock
	$(PIP) install --quiet --no-deps --no-build-isolation --editable .
	@touch $@
