# The packages of the library and of the workflow. In the checkout:
#
#     conda env create -f environment.yml && conda activate orim
#     pip install --no-deps -e .    # adds the library and the `orim` command
#
# The second line cannot be part of this file, since `snakemake --sdm conda` builds a copy of it
# in another folder. A test keeps the list in step with pyproject.toml.
name: orim
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.12
  - cloudpickle>=3
  - h5py>=3.11
  - imagecodecs>=2024.6.1
  - matplotlib-base>=3.10  # without Qt
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10.3
  - pyarrow>=16
  - pydantic>=2.8
  - pygments>=2.18
  - python-calamine>=0.2.3
  - pyyaml>=6.0
  - scikit-image>=0.24
  - scikit-learn>=1.6
  - scipy>=1.13
  - seaborn-base>=0.13  # without statsmodels
  - threadpoolctl>=3.5
  - tifffile>=2024.5.3
  - pip
  - pip:  # these two are not on conda-forge
      - jcamp>=1.3.2
      - snakemake>=9.27,<10
