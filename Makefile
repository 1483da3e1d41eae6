# Set-up only. Snakemake does the build: make ARGS="--configfile config/quick.yaml"
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
MINIMUM := .venv-minimum
STUDY := results/replication

.PHONY: all setup test test-quick test-minimum lint benchmark record record-peer

all: $(READY)
	$(BIN)/snakemake $(ARGS)

setup: $(READY)

test: $(READY)
	$(BIN)/pytest --numprocesses=auto --dist=loadfile --no-loadscope-reorder

test-quick: $(READY)
	$(BIN)/pytest --numprocesses=auto -m "not slow"

# The tests again, in an environment of its own with the oldest packages that pyproject.toml allows.
# To run only some: make test-minimum ARGS=tests/market
test-minimum: $(MINIMUM)/.installed
	$(MINIMUM)/bin/pytest --numprocesses=auto --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow examples
	$(BIN)/snakemake --lint

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

# After an intended change of the results: renew the tracked copies.
record: $(READY)
	$(BIN)/snakemake
	for table in results/expected/*.csv; do cp "$(STUDY)/tables/$${table##*/}" "$$table"; done
	cp $(STUDY)/paper.pdf $(STUDY)/supplement.pdf $(STUDY)/figures/convergence.png $(STUDY)/figures/efficiency.png docs/

# After a change of QuantLib, of the search or of the default model.
record-peer: $(READY)
	$(BIN)/snakemake peer_search
	cp $(STUDY)/tables/peer_search.csv src/svcj/peer/best-grids.csv

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("svcj needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import os, shutil, sys, sysconfig; \
	  compiler = (os.getenv("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]; \
	  headers = os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")); \
	  sys.version_info < (3, 14) or (shutil.which(compiler) and headers) or sys.exit( \
	  "From Python 3.14 on, the package immutables has no wheel, and needs a C compiler and the Python headers: install them, or make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

# Each dependency's "name>=version" becomes the pin "name==version".
$(MINIMUM)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(MINIMUM)
	sed -n '/^dependencies = /,/^]/s/^ *"\([^>"]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(MINIMUM)/pins.txt
	$(MINIMUM)/bin/python -m pip install --quiet --constraint $(MINIMUM)/pins.txt --editable ".[cluster,test]"
	touch $@
