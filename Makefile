PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs pictures wheel-check

demo: .venv/.installed
	$(BIN)/cactus-facility demo

test: .venv/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

docs: .venv/.docs-tools
	$(BIN)/mkdocs build

pictures: .venv/.installed
	$(BIN)/python docs/pictures/draw_all.py

wheel-check: .venv/.test-tools
	$(BIN)/python .ci/check_install.py wheel

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.docs-tools: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@

# The browser test serves Leaflet from its npm package, and is skipped without it.
.venv/.test-tools: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[test]'
	if command -v npm >/dev/null; then npm install --silent --no-audit --prefix .venv leaflet@1.9; fi
	touch $@
