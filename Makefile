PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin

.PHONY: figures test lint benchmarks reference pins

figures: .venv/.workflow  ## every figure and table, at the paper's size
	$(BIN)/snakemake -j $(JOBS)

test: lint  ## lint, types, unit tests and the reduced pipeline
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS) --dist loadgroup

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint --configfile workflow/configs/ci.yaml

benchmarks: .venv/.dev  ## speed and memory, beside the peers
	$(BIN)/python -m benchmarks

reference: figures  ## refresh results/reference/ from both full-size runs
	$(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/published.yaml
	rm -rf results/reference
	mkdir -p results/reference/figures results/reference/published
	cp results/paper/figures/*.png results/reference/figures/
	cp results/paper/*.csv results/paper/report.md results/paper/config.yaml \
		results/paper/versions.txt results/reference/
	cp results/published/*.csv results/published/config.yaml results/reference/published/

pins:  ## refresh constraints.txt with the newest versions that work together
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet -e '.[dev,slurm]'
	build/pins/bin/pip freeze --all --exclude pip --exclude-editable > constraints.txt

.venv/.workflow .venv/.dev: .venv/.%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "orim needs Python 3.11+: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@
