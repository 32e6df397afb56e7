"""Plots, diagrams and live figures: data in, a picture out."""
