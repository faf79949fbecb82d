PYTHON ?= python3
BIN := .venv/bin
# mypy and import-linter need flows/, schemas/ and warehouse/ inside the package, as a wheel has them.
TREE ?= .venv/tree

.PHONY: install demo test lint docs

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/aforo demo

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE) && cp -R src/aforo $(TREE)/ && cp -R flows schemas warehouse $(TREE)/aforo/
	MYPYPATH=$(TREE) $(BIN)/mypy -p aforo
	PYTHONPATH=$(TREE) $(BIN)/lint-imports --no-cache

test: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal

docs: install
	$(BIN)/python docs/generate.py
