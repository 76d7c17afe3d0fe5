# The benchmarks and the comparison with peers. docs/benchmarks.md describes these targets.
RANGE ?= --max-count=5 HEAD
ASV := $(BIN)/asv
TRACK := $(BIN)/python -m wenet.testing.benchmarks
HERE := { test -f ~/.asv-machine.json || $(ASV) machine --yes > /dev/null; } && \
	$(ASV) run --python=same --dry-run --show-stderr
# Passed through the environment, so that the shell leaves the regular expression alone.
export WENET_BENCH := $(value BENCH)
SELECT := $(if $(WENET_BENCH),--bench "$$WENET_BENCH")

.PHONY: compare bench bench-compare bench-history bench-site bench-smoke bench-scaffold

# Without cached bytecode each new interpreter compiles pandas and SciPy, which takes seconds.
compare bench bench-compare bench-history bench-smoke bench-scaffold: export PYTHONDONTWRITEBYTECODE :=

compare: $(VENV)/.built $(VENV)/.extra-compare
	@$(BIN)/python -m asv_benchmarks.compare $(PRICES) $(addprefix --part=,$(PARTS)) \
		$(addprefix --patience=,$(PATIENCE)) $(if $(WRITE),--write)

bench bench-compare bench-history bench-site bench-smoke bench-scaffold: $(VENV)/.built $(VENV)/.extra-dev

# What is not committed cannot be built or recorded, so it is measured where it is.
bench:
	@if git diff --quiet HEAD -- wenet setup.py; then $(TRACK) record HEAD $(SELECT); \
	else echo "wenet has uncommitted changes, so these results are not recorded."; \
	$(HERE) $(SELECT); fi

bench-smoke:
	export WENET_BENCH_SMOKE=1; $(HERE) --quick $(SELECT)

bench-compare:
	@test -n "$(BASE)" || { echo "Name the commit to compare with: make $@ BASE=main"; exit 2; }
	$(TRACK) compare "$(BASE)" $(SELECT)

bench-history:
	$(TRACK) record $(SELECT) -- "$(RANGE)"

bench-site:
	$(ASV) publish
	@echo "The site is in .asv/html. To look at it: $(ASV) preview"

bench-scaffold:
	$(BIN)/python .ci/scaffold_speed.py $(KINDS)
