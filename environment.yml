# For conda and Binder. A test keeps it in agreement with pyproject.toml and requirements.lock.
name: exhausted
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder reads no range. 3.11 and 3.13 do as well.
  - beautifulsoup4>=4.12
  - chardet>=7.4
  - cycler>=0.11
  - ipykernel>=6.29
  - ipython>=8.18
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyter_server>=2.4
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - numpy>=2.0
  - papermill>=2.6
  - pillow>=10.1
  - psutil>=6.0
  - pygments>=2.17
  - python-calamine>=0.11
  - pyyaml>=6.0
  - scipy>=1.13
  - sympy>=1.13
  - tabulate>=0.9
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
