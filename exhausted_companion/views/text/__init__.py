"""Computed words: what a notebook states, what a picture says, and feedback on an answer."""
