# conda env create -f environment.yml && conda activate orim && snakemake -j 2
# A test keeps this in step with pyproject.toml (the base and the workflow extra).
name: orim
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.13
  - matplotlib>=3.10
  - pandas>=2.2.2
  - pydantic>=2.8
  - pygments>=2.18
  - pyyaml>=6.0
  - scikit-image>=0.24
  - seaborn>=0.13
  - snakemake>=9.27
