PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

# The demo needs only the core, so it does not wait for the development tools.
.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q isingcut
	touch $@

.venv/dev: .venv/core
	$(BIN)/python -m pip install --quiet --editable ".[dev,leap,dask,gym]"
	touch $@

demo: .venv/core
	mkdir -p out
	$(BIN)/isingcut sample examples/roll.json --seed 0 --out out/roll.svg --out out/roll.json
	$(BIN)/isingcut solve examples/kitchen.csv --stock 2440x1220 --kerf 3 --time-limit 5 --seed 0 \
		--out out/kitchen.pdf --out out/kitchen.html --out out/kitchen.json

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

bench: .venv/dev
	$(BIN)/python -m isingcut.bench --out out/bench
