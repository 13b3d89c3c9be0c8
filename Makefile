# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BASE ?=
BENCH ?= .
COMMITS ?= main^!
RUNS ?= .reference-runs
# asv runs the environment's own commands, such as virtualenv, by name.
WITH_VENV := PATH="$(abspath $(BIN)):$$PATH"
ASV := $(WITH_VENV) asv
LOWEST := $(VENV)-lowest
LOWEST_PINS := sed -n '/^dependencies/,/^test/p' pyproject.toml | grep -o '"[a-z0-9-]*[][a-z]*>=[0-9.]*' | sed 's/"//; s/\[.*\]//; s/>=/==/'

.PHONY: compare test test-quick test-lowest lint docs bench-check bench-compare bench-publish ratios reference

compare: $(VENV)/.has-data
	$(BIN)/odisc-bench compare $(ARGS)

test: lint bench-check
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

# The tests that compile little and start few processes. They take under a minute once the kernels are compiled.
QUICK := datasets released stats strategies tables trials signing/test_signer.py
NOT_QUICK := datasets/test_adversaries.py trials/test_analyse.py tables/test_enrolment.py tables/test_output.py \
	$(patsubst %,strategies/test_%.py,kernels program paper_pages plain_restricted expected_results offline vector_math potential)
test-quick: $(VENV)/.has-dev
	$(BIN)/pytest -q -n auto --dist worksteal $(addprefix tests/,$(QUICK)) $(addprefix --ignore=tests/,$(NOT_QUICK)) $(ARGS)

# The tests, with every dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/.has-python
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[test]" $$($(LOWEST_PINS))
	$(LOWEST)/bin/pytest -q -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/.
docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

# Runs one case of every benchmark once, to show that they work. The times mean nothing.
bench-check: $(VENV)/.has-machine
	$(ASV) check --python=same
	ODISC_BENCH_SMOKE=1 $(ASV) run --python=same --quick --dry-run --show-stderr

# Fails if the last commit is slower than BASE, balances worse, or no longer runs a benchmark.
# BASE defaults to where the branch left main, and on main itself to the commit before.
bench-compare: $(VENV)/.has-machine
	$(WITH_VENV) python -m benchmarks.gate --base '$(BASE)' --bench '$(BENCH)'

# Adds COMMITS to the stored history, and writes its site to .asv/html.
bench-publish: $(VENV)/.has-machine
	$(ASV) run --show-stderr '$(COMMITS)'
	$(ASV) publish

ratios: $(VENV)/.has-dev
	$(BIN)/python -m benchmarks.ratios $(ARGS)

# Computes the reference runs that the package ships, and the tables that come from them. It resumes.
reference: $(VENV)/.has-data
	$(BIN)/odisc-bench compare --study field --figures none --out $(RUNS) $(ARGS) > /dev/null
	$(BIN)/python -m benchmarks.reference $(RUNS)
	$(BIN)/python docs/field_tables.py

# An environment that an older Python made is made again.
%/.has-python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("odisc-bench needs Python 3.11 or later, and $(PYTHON) is %d.%d; name another, as in: make PYTHON=python3.12" % sys.version_info[:2])'
	@$*/bin/python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2> /dev/null || $(PYTHON) -m venv $(if $(wildcard $*/pyvenv.cfg),--clear) $*
	@touch $@

# Compiling every module of every dependency would double the time; Python compiles, and keeps, those it imports.
unexport PYTHONDONTWRITEBYTECODE
$(VENV)/.has-data $(VENV)/.has-docs $(VENV)/.has-dev: $(VENV)/.has-%: pyproject.toml | $(VENV)/.has-python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[$*]"
	touch $@

$(VENV)/.has-machine: $(VENV)/.has-dev
	$(ASV) machine --yes > /dev/null
	touch $@
