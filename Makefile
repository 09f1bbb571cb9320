PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test floors lint validate bench docs

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/mesodpd run examples/sni4_solubility.toml -o demo

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal --durations 10 -rfEs

# Each "name>=version" in pyproject.toml is installed at exactly that version.
floors:
	$(PYTHON) -m venv .venv-floors
	grep -oE '"[A-Za-z0-9_-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint .venv-floors/floors.txt --editable '.[test]'
	.venv-floors/bin/pytest -rfE $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: $(READY)
	$(BIN)/pytest --capture no --verbose tests/validation

bench: $(READY)
	$(BIN)/python -m benchmarks

docs: $(READY)
	$(BIN)/mkdocs build --strict
