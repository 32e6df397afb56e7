# exhausted sweep 04_moderately_efficient examples/grid.yaml --out build/sweep
grid:
  C: [2, 5, 10]
  p_s: [0.1, 0.7]
fixed:
  lam: [2.5, 3, 3.5]
  mu: 1
  rho: 1e-6
