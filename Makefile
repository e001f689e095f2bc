# make                       run the default study
# make CONFIG=my.yaml        run your own
# make ARGS=--verbose        show Snakemake's own output
# make STAGE=sample          stop after a stage
# make test                  add the test tools, and run them
# make docs                  build the manual as a site
PYTHON ?= $(firstword $(wildcard .venv/bin/python) python3)
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# The part of the dev extra that test-lowest needs.
TEST_TOOLS := hypothesis ipykernel nbclient openpyxl polars pytest pytest-xdist

.PHONY: study install install-dev config docs gallery browser postgres latex
.PHONY: test test-lowest test-fuzz test-faults test-mutations test-slurm
.PHONY: benchmark benchmark-inference benchmark-walks benchmark-laws benchmark-data benchmark-managers
.PHONY: benchmark-judge benchmark-strategy benchmark-groups benchmark-first-run benchmark-tasks

study: install
	@$(BIN)/randfolio run $(STAGE) --cores $(CORES) $(if $(CONFIG),--configfile "$(CONFIG)",--default-study) $(ARGS)

install: .venv/installed
install-dev: .venv/installed-dev

.venv/installed: pyproject.toml constraints.txt
	@$(if $(ANY_PLATFORM),,$(PYTHON) tools/check_platform.py)
	@$(PYTHON) -m venv .venv
	@echo "Installing into .venv and compiling the walks; this takes a few minutes."
	@$(INSTALL) .
	@$(BIN)/python -c 'import randfolio as rf; rf.sample(rf.Body(3), 1, 0.5, walk="exchange"); rf.rebalance(rf.Body(3, [rf.Linear([1, 2, 3], 2)]), [1, 0, 0], 0.9)'
	@touch $@

# An extra of pyproject.toml.
.venv/installed-%: .venv/installed
	@echo "Adding the $* tools to .venv."
	@$(INSTALL) ".[$*]"
	@touch $@

# The default file and the schema, from the typed settings.
config: install
	$(BIN)/python -m randfolio.config.files

docs: .venv/installed-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_site --doctree-dir site/.doctrees . site
	@echo "Open site/index.html."

gallery: install
	$(BIN)/python tools/gallery.py $(ARGS)

# These change your system, and only run when you name them. CI does.
from_debian = $$([ "$$(id -u)" = 0 ] || echo sudo) sh -c 'apt-get update -qq && apt-get install -qq -y --no-install-recommends $(1)' >/dev/null

browser:
	@{ command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null || \
		$(call from_debian,chromium fonts-dejavu-core)

postgres: install-dev
	@$(BIN)/python tests/postgres.py || $(call from_debian,postgresql)

latex:
	@command -v pdflatex >/dev/null || $(call from_debian,texlive-latex-base texlive-latex-recommended)

# Tests that need Chromium, PostgreSQL or LaTeX skip without it and say how to get it. In CI they fail instead.
test: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -rfEs $(ARGS)

benchmark: install .venv-peer/installed
	$(BIN)/python tests/benchmarks/speed.py --peer .venv-peer/bin/python $(ARGS)

.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip install --quiet "hopsy==1.7.*"
	touch $@

# The default study and the tests of data and the study, with the lowest stated version of every dependency.
test-lowest:
	rm -rf .venv-lowest
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) tests/lowest_versions.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/lowest.txt . $(TEST_TOOLS)
	.venv-lowest/bin/randfolio init .venv-lowest/study
	cd .venv-lowest/study && ../bin/randfolio run --cores $(CORES) $(ARGS)
	.venv-lowest/bin/pytest --numprocesses 2 --dist loadgroup -rfEs tests/data tests/mandates tests/study tests/test_study.py

benchmark-inference: install-dev
	$(BIN)/python tests/benchmarks/inference_size.py $(ARGS)
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/planted_premia.py

benchmark-laws: install-dev
	SIMULATION_SCALE=4 $(BIN)/pytest --numprocesses 2 tests/sampling/test_every_walk.py tests/sampling/test_hard_bodies.py $(ARGS)

benchmark-managers: install
	$(BIN)/python tests/benchmarks/manager_errors.py $(ARGS)

benchmark-judge: install
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/judge_calibration.py $(ARGS)

benchmark-strategy: install
	$(BIN)/python tests/benchmarks/strategy_checks.py $(ARGS)

benchmark-groups: install
	$(BIN)/python tests/benchmarks/many_groups.py

benchmark-first-run: install
	$(BIN)/python tests/benchmarks/first_run_power.py $(ARGS)

benchmark-tasks: install
	$(BIN)/python tests/benchmarks/tasks.py $(ARGS)

test-fuzz: install-dev
	$(BIN)/pytest --numprocesses 2 --hypothesis-profile long tests/data/test_parsers_fuzzed.py $(ARGS)

test-faults: install-dev
	$(BIN)/python tests/benchmarks/faults.py $(ARGS)

test-mutations: install-dev
	$(BIN)/python tests/benchmarks/mutations.py $(ARGS)

test-slurm: .venv/installed-slurm
	tests/slurm/run.sh

benchmark-walks: install
	$(BIN)/python tests/benchmarks/walk_speed.py $(ARGS)

benchmark-data: install
	$(BIN)/python tests/benchmarks/cleaning_speed.py $(ARGS)

# Any other script in tests/benchmarks: `make benchmark-many-groups` runs many_groups.py.
benchmark-%: install-dev
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/$(subst -,_,$*).py $(ARGS)
