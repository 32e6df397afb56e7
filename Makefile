PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-user --no-compile \
	-c requirements.lock
# pip would do this on one core. Some packages ship files that are not meant to compile.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 $(VENV)/lib || true

.PHONY: reproduce lab test lint notebooks html bench lock always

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

# exhausted/__init__.py has the version.
$(VENV)/has-core $(VENV)/has-html $(VENV)/has-test: \
	$(VENV)/made-for pyproject.toml requirements.lock exhausted/__init__.py

$(VENV)/has-core:
	$(INSTALL) -e .
	@$(COMPILE)
	@touch $@

$(VENV)/has-html:
	$(INSTALL) -e '.[html]'
	@$(COMPILE)
	@touch $@ $(VENV)/has-core

# The peers have no build for some platforms. Without them their tests and benchmarks are skipped.
$(VENV)/has-test:
	$(INSTALL) -e '.[test,html,dask,peers]' || $(INSTALL) -e '.[test,html,dask]'
	@$(COMPILE)
	@touch $@ $(VENV)/has-core $(VENV)/has-html

# An environment holds full paths: to itself, to this folder and to its Python. `made-for` changes
# when they do. One whose pip does not start, or is another environment's, is past mending.
PLACES = $(BIN)/python -c 'import os, sys; print(ascii([os.getcwd(), sys.prefix, sys.version]))'
HOME_OF_PIP = PYTHONPATH= $(BIN)/pip --version 2>&1 | sed -En 's|^pip [^ ]+ from (.*)/lib[^/]*/python.*|\1|p'

$(VENV)/made-for: always
	@$(PLACES) 2>/dev/null | cmp -s - $@ && exit; set -e; \
	if ! test "$$($(HOME_OF_PIP))" -ef $(VENV); then \
		$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Python 3.11 or later is needed. Name one with: make PYTHON=python3.12")'; \
		if test -e $(VENV)/pyvenv.cfg && test -e $(BIN)/pip; then \
			echo "$(VENV) was made in another folder, or its Python has changed. Making it again."; \
			$(PYTHON) -m venv --clear $(VENV); \
		else \
			$(PYTHON) -m venv $(VENV); \
		fi; \
	fi; \
	$(PLACES) >$@
