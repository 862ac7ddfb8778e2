# Needs only Python 3.11 to 3.13 and make. uv is installed into .tools, not into the system.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --quiet --frozen --inexact --python $(PYTHON)
# Compile the kernels once: not at the service's first start, or in every test process.
WARM_UP = $(BIN)/python -c 'import monitor.onboard; from monitor.engine import totals_of, warm_up; totals_of(warm_up())'

# Without cached bytecode, every command takes seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install install-grib demo test lowest lint soak lives damages passages entries screening-study gain-study estimates-study bench

# uv takes 40 MB, so it is removed again if it was fetched only for this.
install:
	$(MAKE) --no-print-directory --silent $(UV)
	$(SYNC)
	$(if $(wildcard $(UV)),,rm -r .tools)
	$(BIN)/python tools/trim.py
	$(WARM_UP)
	touch .venv/installed

.venv/installed: pyproject.toml uv.lock
	$(MAKE) --no-print-directory install

install-grib: $(UV)
	$(SYNC) --extra grib

demo: .venv/installed
	$(BIN)/hullsim demo $$(test -t 0 || echo --exit)

test: $(UV)
	$(SYNC) --group test
	$(WARM_UP)
	$(BIN)/pytest -n 4 --dist worksteal

# All the tests, with the lowest version of each dependency that pyproject.toml allows.
lowest: export NUMBA_CACHE_DIR := $(CURDIR)/.venv-lowest/kernels
lowest: BIN := .venv-lowest/bin
lowest: $(UV)
	$(SYNC)
	.ci/install-lowest .venv-lowest --editable . --group test
	$(WARM_UP)
	$(BIN)/pytest -n 4 --dist worksteal $(ONLY)

lint: $(UV)
	$(SYNC) --group lint
	$(UV) lock --quiet --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: $(UV)
	$(SYNC) --group test
	$(BIN)/python -m tests.soak

lives: $(UV)
	$(SYNC) --group test
	LIVES=500 $(BIN)/pytest -n auto tests/record/test_random_lives.py

damages: $(UV)
	$(SYNC) --group test
	DAMAGES=100 $(BIN)/pytest -n auto tests/files/test_damaged_files.py

passages: $(UV)
	$(SYNC) --group test
	PASSAGES=300 $(BIN)/pytest -n auto tests/plan/test_random_passages.py

entries: $(UV)
	$(SYNC) --group test
	ENTRIES=150 $(BIN)/pytest -n auto tests/inspections/test_entries.py

screening-study gain-study: $(UV)
	$(SYNC) --group test
	$(BIN)/python -m tests.$(subst -,_,$@)

estimates-study: $(UV)
	$(SYNC) --group test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.estimates

bench: $(UV)
	$(SYNC) --group test --group bench
	$(BIN)/python -m tests.bench $(ONLY)

$(UV):
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --target .tools 'uv>=0.9,<1' \
	|| { $(PYTHON) -m venv .tools && .tools/bin/pip install --quiet 'uv>=0.9,<1'; }
