"""Layer 3: the paper's three experiments, and its claims with their checks."""
