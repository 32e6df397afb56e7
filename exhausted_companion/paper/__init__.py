"""The paper's three experiments, its formulas as printed, and its claims."""

import lazy_loader

# The companion's top level offers these modules whole.
__getattr__ = lazy_loader.attach(__name__, ["claims", "experiments", "printed"])[0]
