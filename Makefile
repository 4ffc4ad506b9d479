# `make` sets up .venv and runs the demo. Pass options of `underfive run` in ARGS:
#   make ARGS="--config config/paper_size.yaml"
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
PY := $(BIN)/python
INSTALL := $(PY) -m pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable
STAMP := $(PY) -c "import pathlib, sys; pathlib.Path(sys.argv[1]).touch()"

.PHONY: run app notebook lint test test-slow validate benchmarks docs messages lock

run: .venv/installed
	@$(PY) -m underfive run $(ARGS)

# Opens the page of `underfive app`, which only this computer can reach.
app: .venv/installed-app
	@$(PY) -m underfive app $(ARGS)

# Opens the example notebooks in JupyterLab, which only this computer can reach.
notebook: .venv/installed-notebook
	$(PY) -m jupyterlab --ip=127.0.0.1 --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks $(ARGS)

lint: .venv/installed-dev
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(PY) -m snakemake --lint --config run=lint --directory .snakemake/lint

# The tests start many processes, each of which would compile the package if Python may not write bytecode.
test: lint
	$(PY) -m compileall -q workflow/underfive
	$(PY) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-slow: .venv/installed-dev
	$(PY) -m pytest -m slow

# Checks the rates against DHS's and the models against R's, from the model survey's zips in data/.
validate: .venv/installed-dev
	$(PY) -m validation $(ARGS)

benchmarks: .venv/installed-dev
	$(PY) -m benchmarks $(ARGS)

# Rewrites docs/configuration.md from the schema, and builds the manual: open site/index.html.
docs: .venv/installed-dev
	$(PY) workflow/scripts/configuration_page.py docs/configuration.md
	$(PY) -m mkdocs build --strict

# Brings the catalogues in locale/ up to date with the code.
messages: .venv/installed
	$(PY) workflow/scripts/messages.py $(ARGS)

# Needs uv. Keeps the pinned versions where it can; ARGS=--upgrade moves them.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock $(ARGS)

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit('underfive needs Python 3.11 or later: make PYTHON=python3.11' if sys.version_info < (3, 11) else 0)"
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo Installing underfive and its libraries into .venv, which takes a few minutes.
	@$(INSTALL) .
	@$(STAMP) $@

.venv/installed-app: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo Installing underfive and its app into .venv, which takes a few minutes.
	@$(INSTALL) ".[app]"
	@$(STAMP) $@
	@$(STAMP) .venv/installed

.venv/installed-notebook: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo Installing underfive and JupyterLab into .venv, which takes a few minutes.
	@$(INSTALL) ".[notebook]"
	@$(STAMP) $@
	@$(STAMP) .venv/installed

.venv/installed-dev: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	@echo Installing underfive and its development tools into .venv, which takes a few minutes.
	@$(INSTALL) ".[app,dev]"
	@$(STAMP) $@
	@$(STAMP) .venv/installed-app
	@$(STAMP) .venv/installed
