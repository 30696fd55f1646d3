PYTHON ?= python3
VENV ?= .venv
# Without a scale, reproduce-all and arena work at full size for this long.
BUDGET ?= $(if $(SCALE),,20m)
OUT ?= results/runs
CONFIG ?= configs/cs_effect_of_m.yaml
# Further options of `sparsebench run`, such as ARGS=--dry-run or ARGS="--jobs 8".
ARGS ?=

BIN := $(VENV)/bin
SPARSEBENCH := $(BIN)/sparsebench
PYTEST := $(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
CONFIGS := $(sort $(wildcard configs/*.yaml))
ARENAS := $(shell grep -LE '^source: "?(GPNP|HAFAM|IReNA|PMMSN|PSNP)' $(CONFIGS))
SMOKE := build/smoke
BASELINE := results/baseline.csv
# True under `make --dry-run`, which then shows the rows ahead rather than the commands alone.
DRY := $(findstring n,$(firstword -$(MAKEFLAGS)))$(filter --dry-run,$(ARGS))

.PHONY: run reproduce-all arena reference reference-check install dev test test-slow lint format smoke regression baseline mutants docs package lowest

run: install
	$(SPARSEBENCH) run $(CONFIG) --scale $(or $(SCALE),laptop) --out $(OUT) $(ARGS)

OPTIONS := $(if $(BUDGET),--budget $(BUDGET)) --out $(OUT) $(ARGS)
reproduce-all: JOB := $(if $(SCALE),run $(CONFIGS) --scale $(SCALE),reproduce) $(OPTIONS)
reproduce-all: CHECK := $(SCALE)
arena: JOB := run $(ARENAS) --scale $(or $(SCALE),paper) $(OPTIONS)

ifneq ($(DRY),)
reproduce-all arena: install
	+@test ! -x $(SPARSEBENCH) || $(SPARSEBENCH) $(JOB) --dry-run
else
# A data set that cannot be fetched is skipped; a failed trial still gets its check and its report.
reproduce-all arena: $(VENV)/installed-extras
	$(if $(SPARSEBENCH_DATA),,-$(SPARSEBENCH) data fetch)
	$(SPARSEBENCH) $(JOB)$(if $(CHECK),; status=$$?; test $$status -le 1 && $(SPARSEBENCH) check $(OUT) && exit $$status)
endif

reference: install
	$(SPARSEBENCH) report $(OUT) --reference results/reference --keep

reference-check: $(VENV)/compiled
	$(BIN)/python scripts/check_reference.py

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
	$(BIN)/python scripts/compile_kernels.py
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

lowest: dev
	scripts/check_lowest.sh $(abspath $(BIN))/python
