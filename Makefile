PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/.base
	$(BIN)/rtscreen demo

# The tests start the command hundreds of times, so its bytecode is written once, whatever the environment says.
test: lint
	$(BIN)/python -m compileall -q rtscreen drivers
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.test: pyproject.toml tools/system_packages.sh | $(BIN)/python
	sh tools/system_packages.sh
	$(BIN)/python -m pip install --quiet -e '.[test,deep,cluster]' torch==2.13.0
	touch $@ .venv/.base
