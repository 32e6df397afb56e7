"""Sweeps: one notebook at every point of a grid, here or on a cluster."""
