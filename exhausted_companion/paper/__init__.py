"""The paper's three experiments, its formulas as printed, and its claims."""
