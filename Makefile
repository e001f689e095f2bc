# make                       run the default study
# make CONFIG=my.yaml        run your own
# make STAGE=sample          stop after a stage
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: study install test benchmark benchmark-walks benchmark-data

study: install
	@test -z "$(CONFIG)" -o -f "$(CONFIG)" || { echo "There is no file $(CONFIG). Set CONFIG to your YAML file." >&2; exit 1; }
	$(BIN)/snakemake $(STAGE) --cores $(CORES) $(if $(CONFIG),--configfile "$(CONFIG)") $(ARGS)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "randfolio needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv; this takes a few minutes."
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

benchmark: install
	$(BIN)/python tests/benchmarks/exchange_speed.py $(ARGS)

benchmark-walks: install
	$(BIN)/python tests/benchmarks/walk_speed.py $(ARGS)

benchmark-data: install
	$(BIN)/python tests/benchmarks/cleaning_speed.py $(ARGS)
