PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/.installed

.PHONY: reproduce test lab check bench derived notebooks

reproduce: $(INSTALLED)  # execute every notebook and write report/index.html
	$(BIN)/ecolib reproduce

test: $(INSTALLED)  # the tests, and strict nbval on every notebook
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadscope

lab: $(INSTALLED)  # JupyterLab, at notebook 00
	$(BIN)/ecolib lab notebooks

check: $(INSTALLED)  # lint, layout and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)  # every script in benchmarks/
	@status=0; for script in benchmarks/[!_]*.py; do \
		echo "== $$script"; $(BIN)/python $$script || status=1; done; exit $$status

derived: $(INSTALLED)  # recompute data/derived
	$(BIN)/ecolib derive

notebooks: $(INSTALLED)  # execute the notebooks and store their outputs
	$(BIN)/ecolib refresh notebooks

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'ecolib needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12')"
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dask,test]"
	touch $@
