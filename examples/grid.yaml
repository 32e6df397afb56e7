# exhausted sweep workbench examples/grid.yaml --out build/sweep
grid:
  C: [2, 5, 10]
  min_rate: [0, 0.3]
fixed:
  workers_file: workers.csv
