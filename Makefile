# make                       run the default study
# make CONFIG=my.yaml        run your own
# make STAGE=sample          stop after a stage
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: study install browser test test-faults test-slurm benchmark benchmark-walks benchmark-data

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

# The report is checked in Chromium. Without one, that test says that it is skipped, and in CI it fails.
browser:
	@{ command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null || { \
		[ "$$(id -u)" = 0 ] && root= || root="sudo -n"; \
		$$root apt-get update -qq && $$root apt-get install -qq -y --no-install-recommends chromium fonts-dejavu-core; \
	} >/dev/null 2>&1 || echo "Chromium could not be installed, so the browser check will be skipped."

test:
	@$(MAKE) --no-print-directory --jobs 2 install browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

benchmark: install .venv-peer/installed
	$(BIN)/python tests/benchmarks/speed.py --peer .venv-peer/bin/python $(ARGS)

.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet "hopsy==1.7.*"
	touch $@

test-faults: install
	$(BIN)/python tests/benchmarks/faults.py $(ARGS)

test-slurm: install
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[slurm]"
	tests/slurm/run.sh

benchmark-walks: install
	$(BIN)/python tests/benchmarks/walk_speed.py $(ARGS)

benchmark-data: install
	$(BIN)/python tests/benchmarks/cleaning_speed.py $(ARGS)
