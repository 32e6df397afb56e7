# For conda and Binder. A test keeps it in agreement with pyproject.toml and requirements.lock.
name: exhausted
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - beautifulsoup4>=4.12
  - charset-normalizer>=3.3
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numpy>=2.0
  - papermill>=2.6
  - psutil>=6.0
  - python-calamine>=0.3
  - pyyaml>=6.0
  - scipy>=1.13
  - sympy>=1.13
  - tabulate>=0.9
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
