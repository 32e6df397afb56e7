"""Still pictures: data in, picture out."""

import lazy_loader

# The companion's top level offers these modules whole.
__getattr__ = lazy_loader.attach(__name__, ["charts", "diagrams", "paper_figures"])[0]
