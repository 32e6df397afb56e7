"""`ex.explore`: `explorer.py` has its controls, and `scene.py` what it draws."""

from exhausted_companion.views.explore.explorer import Explorer, explore

__all__ = ["Explorer", "explore"]
