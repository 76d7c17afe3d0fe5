# The benchmarks and the comparison with peers. docs/benchmarks.md describes these targets.
RANGE ?= --max-count=5 HEAD
ASV := $(BIN)/asv
# Passed through the environment, so that the shell leaves the regular expression alone.
export WENET_BENCH := $(value BENCH)
SELECT := $(if $(WENET_BENCH),--bench "$$WENET_BENCH")

.PHONY: compare bench bench-compare bench-history bench-site bench-smoke bench-machine

# Without cached bytecode each new interpreter compiles pandas and SciPy, which takes seconds.
compare bench bench-compare bench-history bench-smoke: export PYTHONDONTWRITEBYTECODE :=

compare: $(VENV)/.built $(VENV)/.extra-compare
	@$(BIN)/python -m asv_benchmarks.compare $(PRICES) $(addprefix --part=,$(PARTS)) $(addprefix --patience=,$(PATIENCE))

bench-machine: $(VENV)/.built $(VENV)/.extra-dev
	@$(ASV) machine --yes > /dev/null

# In this environment, so that the plug-ins installed in it are measured too.
bench: bench-machine
	@if git diff --quiet HEAD -- wenet setup.py; then record=--set-commit-hash=HEAD; \
	else echo "wenet has uncommitted changes, so these results are not recorded."; fi; \
	$(ASV) run --python=same --show-stderr $$record $(SELECT)

bench-smoke: bench-machine
	WENET_BENCH_SMOKE=1 $(ASV) run --python=same --quick --dry-run --show-stderr $(SELECT)

bench-compare: bench-machine
	@test -n "$(BASE)" || { echo "Name the commit to compare with: make $@ BASE=main"; exit 2; }
	@git diff --quiet HEAD -- wenet setup.py || echo "Uncommitted changes are not measured."
	$(BIN)/python -m asv_benchmarks._gate "$(BASE)" HEAD $(SELECT)

# A run for each commit: in one run asv would take every commit to have the same solvers.
bench-history: bench-machine
	@commits=$$(git rev-list --first-parent --reverse $(RANGE) --) || exit 2; \
	test -n "$$commits" || { echo "There is no commit in RANGE=$(RANGE)."; exit 2; }; \
	for commit in $$commits; do \
		$(ASV) run --show-stderr $(SELECT) "$$commit^!" || failed="$$failed $$commit"; \
	done; \
	$(MAKE) --no-print-directory bench-site && \
	{ test -z "$$failed" || { echo "Benchmarks failed on:$$failed"; exit 1; }; }

bench-site: $(VENV)/.extra-dev
	$(ASV) publish
	@echo "The site is in .asv/html. To look at it: $(ASV) preview"
