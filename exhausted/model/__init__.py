"""Workers, their Markov chain, and its simulation."""
