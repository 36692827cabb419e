PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin
KEPT := results/reference
FAST_TESTS := tests/core tests/numerics tests/paper tests/problems tests/learn/test_fit.py \
    tests/learn/test_evaluation.py tests/project/test_docstrings.py
CONDA ?= $(shell command -v micromamba || command -v mamba || echo conda)
IN_CONDA = $(CONDA) run --prefix "$(CURDIR)/build/conda"

.PHONY: figures test quick docs lint versions benchmarks conda reference bench seeds studies graph pins

figures: .venv/.workflow  ## every figure and table, at the paper's size
	$(BIN)/snakemake -j $(JOBS)

test: lint docs  ## lint, types, the site, unit tests and the reduced pipeline
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS) --dist worksteal

quick: lint  ## lint, types and the fast tests, in under a minute
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS) $(FAST_TESTS)

# The gallery would keep a picture for as long as its script is unchanged, so we start afresh.
docs: .venv/.dev  ## the manual, the reference and the gallery, in build/docs/index.html
	rm -rf build/docs build/doctrees docs/site/api docs/site/gallery
	OPENBLAS_NUM_THREADS=1 $(BIN)/sphinx-build --quiet --fail-on-warning \
	    --conf-dir docs/site --doctree-dir build/doctrees . build/docs

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint --configfile workflow/configs/ci.yaml

versions:  ## the library's tests on the oldest and the newest versions that we allow
	OPENBLAS_NUM_THREADS=1 $(PYTHON) tests/versions.py

benchmarks: .venv/.dev  ## speed and memory, beside the peers
	$(BIN)/python -m benchmarks

conda:  ## build environment.yml in build/conda, and run the reduced config in it
	rm -rf build/conda build/conda-run
	$(CONDA) env create --yes --prefix "$(CURDIR)/build/conda" --file environment.yml
	$(IN_CONDA) pip install --quiet --no-deps -e .
	$(IN_CONDA) orim --version
	$(IN_CONDA) snakemake -j $(JOBS) -d build/conda-run --configfile workflow/configs/ci.yaml

reference: figures  ## refresh results/reference/ from the full-size runs
	$(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/published.yaml
	$(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/tomography.yaml
	rm -rf $(KEPT)/figures $(KEPT)/published $(KEPT)/tomography
	mkdir -p $(KEPT)/figures $(KEPT)/published $(KEPT)/tomography
	cp results/paper/figures/*.png results/paper/figures/*.csv $(KEPT)/figures/
	cp results/paper/*.csv $(addprefix results/paper/,comparison.tex report.md config.yaml versions.txt) $(KEPT)/
	cp results/published/*.csv results/published/config.yaml $(KEPT)/published/
	cp $(addprefix results/tomography/,own.csv figures/2[236]_*.png) $(KEPT)/tomography/
	rm $(KEPT)/artifacts.csv $(KEPT)/published/artifacts.csv

bench: .venv/.workflow  ## refresh the tables of the standard problems
	for run in test_signals test_images; do \
	    $(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/$$run.yaml && \
	    mkdir -p $(KEPT)/$$run && \
	    cp $(addprefix results/$$run/,comparison.* figures/35_comparison.png) $(KEPT)/$$run/ || exit; \
	done

seeds: .venv/.workflow  ## refresh the table of claims over five seeds, and free its 17 GB
	$(BIN)/snakemake results/seeds/claims.csv -j $(JOBS) --configfile workflow/configs/seeds.yaml
	mkdir -p $(KEPT)/seeds
	cp results/seeds/claims.csv $(KEPT)/seeds/
	rm -r results/seeds
	$(BIN)/snakemake prune -j 1

studies: .venv/.workflow  ## refresh the two long studies of the images
	$(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/ridge.yaml
	$(BIN)/snakemake -j $(JOBS) --configfile workflow/configs/semiconvergence.yaml
	for study in ridge semiconvergence; do \
	    rm -rf $(KEPT)/$$study && mkdir $(KEPT)/$$study && \
	    cp $(addprefix results/$$study/,*.csv figures/*.png figures/*.csv) $(KEPT)/$$study/ && \
	    rm $(KEPT)/$$study/artifacts.csv || exit; \
	done

graph: .venv/.workflow  ## redraw docs/rules.png; needs Graphviz
	$(BIN)/snakemake paper_figures --rulegraph | dot -Grankdir=LR -Tpng -o docs/rules.png

pins:  ## refresh constraints.txt with the newest versions that work together
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet -e '.[dev,slurm]'
	build/pins/bin/pip freeze --all --exclude pip --exclude-editable > constraints.txt

.venv/.workflow .venv/.dev: .venv/.%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "orim needs Python 3.11+: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e '.[$*]'
	touch $@
