"""`ex.explore`: `explorer.py` has its controls, `ranges.py` their ends, `scene.py` its picture."""

from exhausted_companion.views.explore.explorer import Explorer, explore

__all__ = ["Explorer", "explore"]
