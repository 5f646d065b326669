PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The four source folders install under one import name. Only a strict editable install shows that
# mapping to mypy and editors, and it links file by file, so it is redone when the list changes.
SOURCES := $(sort $(shell find agents regulators scenarios sim -type f -not -path '*/__pycache__/*'))
LISTING := $(firstword $(shell echo $(SOURCES) | cksum))
INSTALLED := $(VENV)/.installed-$(LISTING)

.PHONY: run app course test test-notebooks lint format docs bench validate calibrate install clean

run: install
	@rm -f results/us-banks/report.html
	$(BIN)/depositsim run us-banks --out results/us-banks --overwrite
	$(BIN)/depositsim report results/us-banks

app: $(VENV)/.extra-app install
	$(BIN)/depositsim app

course: $(VENV)/.extra-notebooks install
	$(BIN)/jupyter lab notebooks

test: $(VENV)/.extra-test install
	$(BIN)/pytest -q -n auto

test-notebooks: $(VENV)/.extra-test install
	$(BIN)/pytest -q --nbmake notebooks

docs: $(VENV)/.extra-test install
	$(BIN)/python docs/generate.py
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python notebooks/refresh.py

lint: $(VENV)/.extra-lint install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p depositsim

format: $(VENV)/.extra-lint install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: install
	$(BIN)/python benchmarks/bench.py $(ONLY)

# DATA is a folder of the FDIC's files, laid out as docs/validation.md says.
validate calibrate: install
	$(BIN)/python validation/$@.py $(DATA)

install: $(INSTALLED)

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "depositsim needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

EDITABLE = $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

$(INSTALLED): setup.cfg | $(BIN)/python
	$(EDITABLE) .
	@rm -f $(VENV)/.installed-* && touch $@

$(VENV)/.extra-%: setup.cfg | $(BIN)/python
	$(EDITABLE) '.[$*]'
	@rm -f $(VENV)/.installed-* && touch $@ $(INSTALLED)
