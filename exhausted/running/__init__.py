"""Layer 5: workers files, notebook parameters, papermill, sweeps and the command line."""
