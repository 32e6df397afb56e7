"""Layer 1: workers, their Markov chain, and its simulation."""
