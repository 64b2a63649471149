# The same packages as pyproject.toml; a test keeps the two in step.
name: hozen
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.4
  - scipy>=1.17
  - pandas>=3.0
  - matplotlib>=3.11
  - xarray>=2024.11
  - charset-normalizer>=3.3
  - openpyxl>=3.1
  - pyyaml>=6.0
  - psutil>=5.9
  - ipykernel>=6.29
  - jupytext>=1.16
  - papermill>=2.6
  - jupyter-book>=1.0.4,<2
  - markdown-it-py>=3.0
  - pygments>=2.17
  - mdit-py-plugins>=0.4
  - distributed>=2024.8
  - hypothesis>=6.100
  - mpmath>=1.3
  - mypy>=1.11
  - pytest>=8.2
  - pytest-xdist>=3.6
  - ruff>=0.6
  - sympy>=1.13
  - types-pyyaml>=6.0
  - pip
  - pip:
      - arviz-stats>=0.8
      - sphinx-mathjax-offline>=0.0.2
      - build>=1.2
      - playwright>=1.45
      - -e .
