PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock

.PHONY: reproduce lab test lint notebooks html bench lock

reproduce: $(VENV)/has-core
	$(BIN)/exhausted reproduce

lab: $(VENV)/has-core
	$(BIN)/exhausted lab -- $(ARGS)

html: $(VENV)/has-html
	$(BIN)/exhausted html

notebooks: $(VENV)/has-core
	$(BIN)/python tests/support/saved_outputs.py $(ARGS)

test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder \
		-p longest_first $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: $(VENV)/has-test
	$(BIN)/python benchmarks/run.py $(ARGS)

lock: $(VENV)/has-core
	$(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--only-binary :all: --no-annotate --no-header --output-file requirements.lock $(ARGS)

$(VENV)/has-core: pyproject.toml requirements.lock exhausted/__init__.py  # which has the version
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"Python 3.11 or later is needed. Name one with: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

$(VENV)/has-html: $(VENV)/has-core
	$(INSTALL) -e '.[html]'
	@touch $@

# The peers have no build for some platforms. Without them their tests and benchmarks are skipped.
$(VENV)/has-test: $(VENV)/has-core
	$(INSTALL) -e '.[test,html,dask]'
	-$(INSTALL) -e '.[peers]'
	@touch $@
