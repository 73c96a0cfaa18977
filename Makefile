PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-page test-manual lint check-wheel docs bench

demo: .venv/.installed
	$(BIN)/ramsopt solve boiler-layers

# The tests of the MILP programs CBC and GLPK run if both are installed. CI always runs them.
PROGRAM_TESTS ?= $(and $(shell command -v cbc),$(shell command -v glpsol))
# The tests start many processes. Where Python is told to save no bytecode, each would compile all the source.
PYTEST = $(BIN)/python -m compileall -q problems solvers optimizer ramsopt && \
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

test: .venv/.installed-dev
	$(if $(PROGRAM_TESTS),,@echo "CBC and GLPK are not both installed, so their tests are left out.")
	$(PYTEST) -m "not browser and not manual$(if $(PROGRAM_TESTS),, and not programs)"

test-page: .venv/.installed-dev
	$(PYTEST) -m browser

test-manual: .venv/.installed-dev
	$(PYTEST) -m manual

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-wheel: .venv/.installed-dev
	$(BIN)/python .ci/check_wheel.py

# Renews the generated parts of docs/, then builds the site. Open build/site/index.html.
docs: .venv/.installed-docs
	$(BIN)/python -m tools.manual
	$(BIN)/python -m mkdocs build

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ramsopt needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
