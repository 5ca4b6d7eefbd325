# `make demo` and `make test` install what they need into .venv first.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint install wheel-check docs site benchmark

demo: install
	$(BIN)/lgdflow demo demo-bank --direct

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup -m 'not slow'

test-slow: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile -m slow

# The example imports the package by its name, so mypy must see the checkout under that name.
lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/lgdflow" && cd "$$links" && \
	MYPYPATH="$(CURDIR)/examples/vehicle-lgd" \
	"$(CURDIR)/$(BIN)/mypy" --config-file lgdflow/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" -p lgdflow -m vehicle_lgd; status=$$?; rm -r "$$links"; exit $$status

install: .venv/run

wheel-check: .venv/dev
	sh scripts/check_install.sh

docs: .venv/dev
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_figures.py

site: .venv/dev
	$(BIN)/mkdocs build --strict

benchmark: .venv/dev
	$(BIN)/python benchmarks/run.py $(OPTIONS)

# Compiling every module ahead would take most of the time. Those that a run uses are imported, which compiles and keeps them.
unexport PYTHONDONTWRITEBYTECODE
.venv/run: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lgdflow needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable .
	sh scripts/install_pango.sh $(BIN)/python
	-$(BIN)/python -P -c 'import lgdflow.cli.main, lgdflow.tools.project, lgdflow.tools.what_if, lgdflow.reports.pdf; \
		from lgdflow.steps.value.step import load_kernel; load_kernel(None)'
	touch $@

.venv/dev: .venv/run
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	$(BIN)/pip install --quiet --no-deps --editable examples/vehicle-lgd
	touch $@
