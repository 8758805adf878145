PYTHON ?= python3
BIN := .venv/bin
BIOME_VERSION := 2.6.11
BIOME := .venv/biome-$(BIOME_VERSION)

# pip's compiling of every module takes minutes, and most are never imported. So each is compiled on first use,
# and kept whatever the environment says: the tests start the command hundreds of times.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lint

demo: .venv/.base
	$(BIN)/rtscreen demo

quick: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/.test $(BIOME)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 & windows=$$!; \
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin; mac=$$?; wait $$windows && exit $$mac
	$(BIN)/lint-imports
	[ ! -d $(BIOME) ] || $(BIOME)/node_modules/.bin/biome lint --error-on-warnings

$(BIOME)/.installed: | .venv/.test
	if command -v npm >/dev/null; then \
		npm install --no-save --no-package-lock --no-audit --no-fund --prefix $(BIOME) @biomejs/biome@$(BIOME_VERSION) && touch $@; \
	else echo "The page's JavaScript is not linted until you install npm." >&2; fi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.test: pyproject.toml tools/system_packages.sh | $(BIN)/python
	sh tools/system_packages.sh & system=$$!; \
	$(BIN)/python -m pip install --quiet --no-compile -e '.[test,deep,cluster]' torch==2.13.0 && wait $$system
	touch $@ .venv/.base
