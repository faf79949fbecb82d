PYTHON ?= python3
BIN := .venv/bin
PACKAGES := --constraint constraints.txt --editable '.[dev]'
# mypy and import-linter need flows/, schemas/ and warehouse/ inside the package, as a wheel has them.
TREE := .venv/tree
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
# The readers, the formulas and the models, without the slowest whole runs.
QUICK_TESTS := tests/engine tests/methods tests/reading tests/warehouse $(wildcard tests/test_*.py) \
	$(addprefix --ignore=tests/warehouse/,test_real_data.py test_rewording.py balance/test_towns.py leakage questions)
LOWEST := build/lowest
# Between them, these use every direct dependency that the demo does not.
LOWEST_TESTS := tests/outputs tests/study tests/epanet tests/pipeline/test_dask.py tests/report/test_editions.py \
	tests/reading/test_formats.py tests/reading/test_workbooks.py

.PHONY: install demo test test-quick test-all test-lowest lint pytest docs

install: .venv/installed

# uv takes a fifth of pip's time, but does not know pip's mirrors. Some packages ship files that never compile.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	($(BIN)/python -m pip install --quiet uv && $(BIN)/uv pip install --quiet --python $(BIN)/python $(PACKAGES)) \
		|| $(BIN)/python -m pip install --quiet $(PACKAGES)
	$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' .venv/lib src flows || true
	touch $@

demo: install
	$(BIN)/aforo demo

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/sqruff lint --parsing-errors warehouse
	rm -rf $(TREE) && mkdir -p $(TREE) && cp -R src/aforo $(TREE)/ && cp -R flows schemas warehouse $(TREE)/aforo/
	MYPYPATH=$(TREE) $(BIN)/mypy -p aforo
	PYTHONPATH=$(TREE) $(BIN)/lint-imports --no-cache

pytest: install
	$(PYTEST)

test: install
	$(MAKE) --jobs 2 lint pytest

test-all: test

test-quick: install
	$(PYTEST) --quiet $(QUICK_TESTS)

# The oldest versions that pyproject.toml allows, and the oldest DuckDB that must open the warehouse.
test-lowest: install
	rm -rf $(LOWEST)
	$(BIN)/uv venv --quiet --python $(BIN)/python $(LOWEST)/venv
	$(BIN)/uv pip install --quiet --python $(LOWEST)/venv --resolution lowest-direct --editable '.[dask,epanet]'
	$(BIN)/uv pip install --quiet --python $(LOWEST)/venv --constraint constraints.txt hypothesis odfpy openpyxl pypdf pytest wntr xlwt
	$(BIN)/uv venv --quiet --python $(BIN)/python $(LOWEST)/duckdb-1
	$(BIN)/uv pip install --quiet --python $(LOWEST)/duckdb-1 duckdb==1.0.0
	PREFECT_HOME=$(abspath $(LOWEST))/prefect PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS=180 \
		$(LOWEST)/venv/bin/aforo demo $(LOWEST)/demo
	$(LOWEST)/venv/bin/aforo report --project $(LOWEST)/demo --format html --format pdf --format xlsx
	DUCKDB_1_PYTHON=$(LOWEST)/duckdb-1/bin/python $(LOWEST)/venv/bin/pytest --quiet $(LOWEST_TESTS)

docs: install
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/catalogues.py
