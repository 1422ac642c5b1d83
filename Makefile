PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install

.PHONY: run test test-lowest lint docs benchmark

run: .venv/has-fast
	$(BIN)/sdp-pyomo demo

test: .venv/has-test
	$(BIN)/pytest -n auto

# The same tests, in an environment of their own that has the lowest version of each dependency.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) -m tests.lowest > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[test]"
	.venv-lowest/bin/pytest -n auto

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-docs
	$(BIN)/python -m docs.build

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks.run

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One marker for each extra of pyproject.toml, so that each is installed once.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable ".[$*]"
	touch $@
