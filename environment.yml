# micromamba create -f environment.yml && micromamba activate lowrank   (or conda env create)
name: lowrank
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  # conda-forge has no current Snakemake, so it comes from PyPI, with the package itself.
  - pip:
      - pytest
      - pytest-xdist
      - hypothesis
      - sigpy
      - xarray
      - -e .[workflow]
