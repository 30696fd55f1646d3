PYTHON ?= python3
VENV ?= .venv
SCALE ?= laptop
OUT ?= results/runs
CONFIG ?= configs/cs_effect_of_m.yaml
# Further options of `sparsebench run`, such as ARGS=--dry-run or ARGS="--jobs 8".
ARGS ?=

BIN := $(VENV)/bin
SPARSEBENCH := $(BIN)/sparsebench
CONFIGS := $(sort $(wildcard configs/*.yaml))

.PHONY: run install dev test lint format

run: install
	$(SPARSEBENCH) run $(CONFIG) --scale $(SCALE) --out $(OUT) $(ARGS)

install: $(VENV)/installed
dev: $(VENV)/installed-dev

$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev,cluster,images,peers]'
	touch $@ $(VENV)/installed

test: dev
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
