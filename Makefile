# Every target makes the virtual environment that it needs, and builds the kernels.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
KERNELS := $(wildcard wenet/kernels/*.pyx wenet/kernels/*.pxd wenet/kernels/*.h wenet/include/*)

.PHONY: demo test lint clean

demo: $(VENV)/.built $(VENV)/.extra-plot
	$(BIN)/wenet demo --report wenet-demo.html

test: $(VENV)/.built $(VENV)/.extra-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto -q $(TESTS)

lint: $(VENV)/.built $(VENV)/.extra-dev $(VENV)/.extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(wildcard wenet/*/*.pyx wenet/*/*.pxd plugins/*/*/*.pyx plugins/*/src/*/*.pyx)
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build dist *.egg-info wenet/kernels/*.c wenet/kernels/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(PIP) --editable .
	@touch $@

# The extra's requirements are read from pyproject.toml, since `pip install .[extra]` would rebuild.
$(VENV)/.extra-%: pyproject.toml | $(VENV)/.built
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@

include asv_benchmarks/targets.mk
