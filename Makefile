# Everything here needs only Python 3.11 or later, and installs into ./.venv.
#   make demo     fit a real graph in a real Neo4j (KEEP=1 leaves the server running)
#   make test     run the tests (ARGS="-k proximity" goes to pytest)
#   make lint     ruff and mypy

SUITABLE := import sys; assert sys.version_info >= (3, 11); print(sys.executable)
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(SUITABLE)' 2>/dev/null && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable
# Two test processes, each with its own servers, unless they would have to share one.
WORKERS ?= $(if $(NEO4J_URI)$(RPR_TEST_HOME),,-n 2 --dist loadfile --no-loadscope-reorder)

.PHONY: demo test lint

demo: .venv/has-plain
	@$(BIN)/rpr demo $(if $(KEEP),--keep) $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/it"; exit 1; }
	"$(PYTHON)" -m venv .venv

.venv/has-plain: pyproject.toml | $(BIN)/pip
	@echo "Installing rpr-neo4j into .venv"
	@$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@
