"""The ways to share a budget of probes: the paper's in single files, ours in folders."""
