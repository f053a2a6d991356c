PYTHON ?= python3
BIN := .venv/bin
EXTRAS := dev,leap,dask,gym,web
# uv is four times quicker. pip takes over where uv cannot reach the packages.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(BIN)/python -m pip install --quiet $(1)
# Without bytecode, every start would compile the libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: serve demo test pytest test-slow test-rl lint bench

# The demo needs only the core, so it does not wait for the development tools.
.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	-$(BIN)/python -m pip install --quiet uv
	$(call install,--editable .)
	touch $@

.venv/dev: .venv/core
	$(call install,--editable ".[$(EXTRAS)]")
	touch $@

.venv/web: .venv/core
	$(call install,--editable ".[web]")
	touch $@

serve: .venv/web
	$(BIN)/isingcut serve $(ARGS)

demo: .venv/core
	mkdir -p out
	$(BIN)/isingcut sample examples/kitchen.csv --stock 2440x1220 --kerf 3 --backend neal --reads 100 --seed 0 \
		--out out/annealed.svg --out out/annealed.json
	$(BIN)/isingcut solve examples/kitchen-banded.csv --stock examples/kitchen-stock.csv --kerf 3 --offcuts first \
		--time-limit 5 --seed 0 --out out/kitchen.pdf --out out/kitchen.html --out out/kitchen.json

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Side by side, since mypy alone would leave a core idle.
test: .venv/dev
	$(MAKE) --jobs 2 --no-print-directory lint pytest

pytest: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m slow

# The tests that need PyTorch. The version is that of the CPU build which CI has.
TORCH ?= torch==2.13.0
test-rl: .venv/dev
	$(BIN)/python -m pip install --quiet --no-compile "$(TORCH)"
	ISINGCUT_TORCH=1 $(BIN)/pytest tests/gym/test_agents.py

bench: .venv/dev
	$(BIN)/python -m isingcut.bench --out out/bench
