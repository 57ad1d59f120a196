PYTHON ?= python3
BIN := .venv/bin
INSTALL := --quiet --constraint constraints.txt --editable '.[dev]'

.PHONY: dev demo test test-all pytest lint install clean

# At a terminal, it goes on to serve the desk.
demo: install
	$(BIN)/aid demo --lived-in --home aid-demo
	@echo "To have the aid command in this shell:  . $(BIN)/activate"
	@if [ -t 0 ] && [ -t 1 ]; then $(BIN)/aid serve --home aid-demo; fi

# Dagster's development server, on the runs of the home in AID_HOME.
dev: export AID_HOME := $(abspath $(or $(AID_HOME),aid-home))
dev: install
	$(BIN)/aid init
	DAGSTER_HOME="$$AID_HOME/state/dagster" $(BIN)/dagster dev -w workspace.yaml

test: SELECT := -m 'not slow'
# mypy uses one core, so the linters run beside the tests.
test test-all: install
	@$(MAKE) --no-print-directory -j 2 lint pytest SELECT="$(SELECT)"

pytest: install
	@sh scripts/system-packages.sh browser
	@sh scripts/system-packages.sh postgresql
	$(BIN)/pytest --numprocesses auto --dist worksteal $(SELECT)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

clean:
	find aid_core -name '*.nb[ic]' -delete

# uv is several times quicker, but does not read pip's configuration, so pip is the fallback.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(INSTALL) || $(BIN)/pip install $(INSTALL)
	@sh scripts/system-packages.sh openmp
	@sh scripts/system-packages.sh fonts
	@touch $@
