PYTHON ?= python3
VENV ?= .venv
# Unless a scale is named, reproduce-all spends an hour at the papers' own settings.
BUDGET ?= $(if $(SCALE),,55m)
ALL := --scale $(or $(SCALE),paper) $(if $(BUDGET),--budget $(BUDGET))
OUT ?= results/runs
CONFIG ?= configs/cs_effect_of_m.yaml
# Further options of `sparsebench run`, such as ARGS=--dry-run or ARGS="--jobs 8".
ARGS ?=

BIN := $(VENV)/bin
SPARSEBENCH := $(BIN)/sparsebench
PYTEST := $(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
CONFIGS := $(sort $(wildcard configs/*.yaml))
SMOKE := build/smoke
BASELINE := results/baseline.csv
# True under `make --dry-run`, which then shows the rows ahead rather than the commands alone.
DRY := $(findstring n,$(firstword -$(MAKEFLAGS)))$(filter --dry-run,$(ARGS))

.PHONY: run reproduce-all reference install dev test test-slow lint format smoke regression baseline mutants docs package

run: install
	$(SPARSEBENCH) run $(CONFIG) --scale $(or $(SCALE),laptop) --out $(OUT) $(ARGS)

ifneq ($(DRY),)
reproduce-all: install
	+@test ! -x $(SPARSEBENCH) || $(SPARSEBENCH) run $(CONFIGS) $(ALL) --out $(OUT) --dry-run $(ARGS)
else
# A data set that cannot be fetched is skipped; a failed trial still gets its check and its report.
reproduce-all: $(VENV)/installed-extras
	$(if $(SPARSEBENCH_DATA),,-$(SPARSEBENCH) data fetch)
	$(SPARSEBENCH) run $(CONFIGS) $(ALL) --out $(OUT) $(ARGS); status=$$?; \
	test $$status -le 1 && $(SPARSEBENCH) check $(OUT) && exit $$status
endif

reference: install
	$(SPARSEBENCH) report $(OUT) --reference results/reference --keep

install: $(VENV)/installed
dev: $(VENV)/installed-dev

$(VENV)/installed-extras: EXTRAS := [images,peers]
$(VENV)/installed-dev: EXTRAS := [cluster,dev,images,peers]
$(VENV)/installed $(VENV)/installed-extras $(VENV)/installed-dev: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.$(EXTRAS)'
	$(BIN)/python -m compileall -q sparsebench
	touch $@ $(VENV)/installed

# Compiled once here, and not by each of the tests' workers.
$(VENV)/compiled: $(VENV)/installed-dev $(shell grep -rl "import njit" sparsebench --include="*.py")
	$(BIN)/python -c 'import sparsebench.fitting.model_search.selector' & \
	$(BIN)/python -c 'import sparsebench.solvers.auto.auto, sparsebench.solvers.ratio.hafam' && wait $$!
	touch $@

test: $(VENV)/compiled
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/compiled
	$(PYTEST) -m slow

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

smoke: dev
	rm -rf $(SMOKE)
	$(SPARSEBENCH) run $(CONFIGS) --scale smoke --out $(SMOKE) > /dev/null

regression: smoke
	$(SPARSEBENCH) check $(SMOKE) --baseline $(BASELINE)

baseline: smoke
	$(BIN)/python scripts/write_baseline.py $(SMOKE) $(BASELINE)

mutants: dev
	$(BIN)/python scripts/mutate_solvers.py

docs: dev
	$(BIN)/python scripts/option_tables.py

package: dev
	scripts/check_package.sh $(abspath $(BIN))/python
