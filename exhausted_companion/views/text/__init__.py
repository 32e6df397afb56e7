"""Computed words: what a notebook states, what a picture says, and feedback on an answer."""

import lazy_loader

# The companion's top level offers this module whole.
__getattr__ = lazy_loader.attach(__name__, ["random_cases"])[0]
