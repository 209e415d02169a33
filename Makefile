# Every target sets up .venv and builds what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip install --quiet
KERNELS := setup.py $(shell find maxwell_fast include -name "*.p[xy][dx]" -o -name "*.[ch]")
CYTHON := $(shell find maxwell_fast examples -name '*.pyx' -o -name '*.pxd')

.PHONY: build demo test lint bench test-checked test-wheel clean

build: $(VENV)/built

$(VENV)/created: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) "setuptools>=77" "Cython>=3.1"
	touch $@

# pip would compile everything afresh each time; setup.py recompiles only what changed.
$(VENV)/built: $(VENV)/created $(KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace
	MAXWELL_FAST_PREBUILT=1 $(PIP) --no-build-isolation --editable .
	touch $@

$(VENV)/%-extra: $(VENV)/built
	MAXWELL_FAST_PREBUILT=1 $(PIP) --no-build-isolation --editable ".[$*]"
	touch $@

demo: build
	$(BIN)/python examples/synthetic_counts.py demo/synthetic_counts.csv
	$(BIN)/maxwell-fast road demo/synthetic_counts.csv --units km/h --density 15 --passing-time 120

test: $(VENV)/dev-extra
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/dev-extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(CYTHON)
	$(BIN)/mypy

bench: $(VENV)/dev-extra $(VENV)/bench-extra
	$(BIN)/python -m pytest bench

test-checked test-wheel: $(VENV)/dev-extra
	PATH="$(BIN):$$PATH" bash .ci/$@

clean:
	rm -rf $(VENV) build dist demo *.egg-info maxwell_fast/_kernels/*/*.so
