PYTHON ?= python3
BIN := .venv/bin

# pip's compiling of every module takes minutes, and most are never imported. So each is compiled on first use,
# and kept whatever the environment says: the tests start the command hundreds of times.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: .venv/.base
	$(BIN)/rtscreen demo

test: lint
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
	sh tools/system_packages.sh & system=$$!; \
	$(BIN)/python -m pip install --quiet --no-compile -e '.[test,deep,cluster]' torch==2.13.0 && wait $$system
	touch $@ .venv/.base
