"""Layer 2: the ways to share a budget of probes, and the results that they return."""
