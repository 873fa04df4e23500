# Everything here needs only Python 3.11 or later, and installs into ./.venv.
#   make demo     fit a real graph in a real Neo4j (KEEP=1 leaves the server running)
#   make check    lint, and a quick selection of the tests
#   make test     all tests (ARGS="-k proximity" goes to pytest)
#   make lint     ruff and mypy
# On Windows, run it from a POSIX shell, such as Git Bash.

SUITABLE := import sys; assert sys.version_info >= (3, 11); print(sys.executable)
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(SUITABLE)' 2>/dev/null && break; done)
ON_WINDOWS := $(filter Windows_NT,$(OS))
BIN := .venv/$(if $(ON_WINDOWS),Scripts,bin)
PIP := $(BIN)/pip$(if $(ON_WINDOWS),.exe)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable
# Two test processes, each with its own servers, unless they would have to share one.
WORKERS ?= $(if $(NEO4J_URI)$(RPR_TEST_HOME),,-n 2 --dist loadgroup --no-loadscope-reorder)
# pip compiles nothing here, so Python must keep the bytecode of what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo check test lint

demo: .venv/has-plain
	@$(BIN)/rpr demo $(if $(KEEP),--keep) $(ARGS)

check: lint
	$(BIN)/python -m pytest --quick $(WORKERS) $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(PIP):
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/it"; exit 1; }
	"$(PYTHON)" -m venv .venv

.venv/has-plain: pyproject.toml | $(PIP)
	@echo "Installing rpr-neo4j into .venv"
	@$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml | $(PIP)
	$(INSTALL) '.[$*]'
	@touch $@
