PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The four source folders install under one import name. Only a strict editable install shows that
# mapping to mypy and editors, and it links file by file, so it is redone when the list changes.
SOURCES := $(sort $(shell find agents regulators scenarios sim -type f -not -path '*/__pycache__/*'))
LISTING := $(firstword $(shell echo $(SOURCES) | cksum))
INSTALLED := $(VENV)/.installed-$(LISTING)
WHEEL := build/dist/.built

.PHONY: wheel run app course handouts test test-slow test-notebooks test-oldest test-wheel lint format docs site bench estimates validate install clean

run: install
	@rm -f results/us-banks/report.html
	$(BIN)/depositsim run us-banks --paths 1000 --out results/us-banks --overwrite
	$(BIN)/depositsim report results/us-banks

app: $(VENV)/.extra-app install
	$(BIN)/depositsim app

course: $(VENV)/.extra-notebooks install
	$(BIN)/jupyter lab notebooks

handouts: $(BIN)/python
	$(BIN)/python notebooks/handouts.py build/handouts

# The tests take every core, so threads of their own would only spin.
test test-slow test-notebooks test-oldest test-wheel: export OPENBLAS_NUM_THREADS = 1

test: $(VENV)/.extra-test install
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

# The papers' tables, the manual's commands, the app in a browser, long runs and the larger fits.
test-slow: $(VENV)/.extra-test $(VENV)/.extra-docs install
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

test-notebooks: $(VENV)/.extra-test install
	$(BIN)/pytest -q -n auto --dist worksteal --nbmake notebooks

# With every dependency at the lowest version that setup.cfg allows: the quick tests, and one slow
# one each for Streamlit, Dask and statsmodels. Real files, the manual and the tests that only
# repeat the model's arithmetic many times add nothing to that.
REPEATS = test_cohorts.py test_books_balance.py test_guarantees.py test_every_part.py test_futures.py \
	test_new_banks.py test_importance.py test_currency.py test_script.py test_nothing_silent.py \
	studies/test_sweep_and_compare.py studies/test_replicate.py
test-oldest: export DEPOSITSIM_TEST_DATA =
test-oldest: $(WHEEL)
	$(PYTHON) -m venv --clear build/oldest
	sed -n 's/^    \([a-z-]*\)>=\([0-9.]*\).*/\1==\2/p' setup.cfg > build/oldest/constraints.txt
	build/oldest/bin/pip install --quiet --no-compile --constraint build/oldest/constraints.txt \
		"$$(ls build/dist/*.whl)[test]"
	build/oldest/bin/pytest -q -n auto --dist worksteal -m "not slow" --ignore tests/test_docs.py \
		$(REPEATS:%=--ignore tests/sim/%)
	build/oldest/bin/pytest -q -n auto --dist worksteal -m slow \
		-k "a_student_plays or a_cluster_gives or a_known_parameter"

# The main job from a wheel, as a user gets it, and the tests that depend on Mesa's version.
test-wheel: $(WHEEL)
	$(PYTHON) -m venv --clear build/wheel
	build/wheel/bin/pip install --quiet --no-compile "$$(ls build/dist/*.whl)[test]"
	cd build/wheel && bin/depositsim run us-banks --out out && bin/depositsim report out
	build/wheel/bin/pytest -q -n auto --dist worksteal tests/sim/test_mesa_tools.py tests/sim/test_own_code.py tests/released \
		-k "not a_whole_stored_scenario"

docs: $(VENV)/.extra-test install
	$(BIN)/python docs/generate.py
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python notebooks/refresh.py
	$(MAKE) site

# The manual as it stands, with no page or lesson worked out afresh.
site: $(VENV)/.extra-docs install
	rm -rf build/site
	$(BIN)/sphinx-build -W -E -q -c docs/site -d build/doctrees . build/site

lint: $(VENV)/.extra-lint install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p depositsim
	$(BIN)/lint-imports --no-cache

format: $(VENV)/.extra-lint install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: install
	$(BIN)/python benchmarks/bench.py $(ONLY)

# DATA is a folder of public files, laid out as docs/validation.md says.
FAILURES = --failures $(DATA)/failures/api_failures_1934_2026.csv
HISTORY = --macro $(DATA)/macro/2026_Final_Historic_Domestic.csv

# Each file needs figures of the other that no round changes, so one pass settles both.
estimates: install
	$(BIN)/python benchmarks/crises.py $(DATA) scenarios/bundled/estimates/crises.toml
	$(BIN)/depositsim fit banks $(DATA)/panel $(FAILURES) $(HISTORY) --extends none --overwrite \
		--out scenarios/bundled/estimates/banks.toml

# Rewrites docs/figures.md. ONLY names some of its parts, and may hold --trial.
validate: install
	$(if $(DATA),,$(error Name the folder of public files: make validate DATA=folder))
	$(BIN)/python benchmarks/validate.py $(DATA) $(ONLY)

install: $(INSTALLED)

wheel: $(WHEEL)

$(WHEEL): $(SOURCES) setup.cfg | $(BIN)/python
	rm -rf build/lib build/dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/dist .
	@touch $@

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
