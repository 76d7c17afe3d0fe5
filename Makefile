# Every target makes the virtual environment that it needs, and builds the kernels.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
KERNELS := $(shell find wenet/kernels wenet/include -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
BUILT := wenet/kernels/*.c wenet/kernels/*.so wenet/kernels/*/*.c wenet/kernels/*/*.so
KERNEL_TESTS := $(addprefix tests/,constraints core estimators evaluation io penalties portfolios \
	solvers solving plugins/test_routes.py)

.PHONY: demo docs test wheel lint sanitize fuzz clean

demo: $(VENV)/.built $(VENV)/.extra-plot
	$(BIN)/wenet demo --report wenet-demo.html

test: $(VENV)/.built $(VENV)/.extra-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto -q $(TESTS)

# A warning or a broken link fails it.
docs: $(VENV)/.built $(VENV)/.extra-docs
	rm -rf build/pages build/site && mkdir -p build/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site build/pages build/site

# The wheel is built from the sdist, which shows that the sdist is whole. It needs Linux.
wheel: $(VENV)/.extra-base $(VENV)/.extra-wheel
	rm -rf dist build/wheel
	$(BIN)/python -m build --quiet --no-isolation --outdir build/wheel
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/auditwheel repair --strip --wheel-dir dist build/wheel/*.whl
	$(BIN)/abi3audit --strict --summary dist/*.whl
	mv build/wheel/*.tar.gz dist
	@ls dist/*

lint: $(VENV)/.built $(VENV)/.extra-dev $(VENV)/.extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint \
		$(filter-out %.h,$(KERNELS)) $(wildcard plugins/*/src/*/*.pyx)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# On a copy, so that the checked kernels never replace the fast ones. It needs GCC on Linux.
# The C++ library is loaded early, or the sanitizer cannot follow exceptions in SciPy and pyarrow.
sanitize: $(VENV)/.built $(VENV)/.extra-test
	rm -rf build/sanitize && mkdir -p build/sanitize
	cp -R wenet tests setup.py pyproject.toml README.md LICENSE build/sanitize
	cd build/sanitize && rm -f $(BUILT) && \
		WENET_DEBUG=1 $(abspath $(BIN))/python setup.py --quiet build_ext --inplace
	cd build/sanitize && PYTHONPATH=$$PWD PYTHONMALLOC=malloc OPENBLAS_NUM_THREADS=1 \
		ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/pytest -n auto -q --capture=sys $(or $(TESTS),$(KERNEL_TESTS))

# On a copy too, in which only the text reader is built again. It needs Clang on Linux.
# Each target runs for FUZZ_SECONDS. An input that shows a fault is left in build/fuzz.
FUZZ_SECONDS ?= 300
FUZZ_TARGETS ?= kernel cells files
fuzz: $(VENV)/.built $(VENV)/.extra-fuzz $(VENV)/.extra-excel
	sh tests/fuzz/run.sh $(abspath $(BIN))/python $(FUZZ_SECONDS) $(FUZZ_TARGETS)

clean:
	rm -rf $(VENV) build dist *.egg-info $(BUILT)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Without isolation, which would install NumPy and SciPy a second time, only to build with them.
$(VENV)/.built: $(VENV)/.extra-base setup.py $(KERNELS)
	$(PIP) --no-build-isolation --no-deps --editable .
	@touch $@

# The extra's requirements are read from pyproject.toml, since `pip install .[extra]` would rebuild.
$(VENV)/.extra-%: pyproject.toml | $(BIN)/python
	$(BIN)/python .ci/requirements.py $* > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@

include asv_benchmarks/targets.mk
