"""Layer 4: plots, diagrams and widgets."""
