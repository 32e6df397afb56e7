"""Where the shipped notebooks are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()  # a wheel carries them inside the package
FOLDER = (_PACKAGE.parent if IN_CHECKOUT else _PACKAGE) / "notebooks"


def lessons() -> list[Path]:
    """In reading order."""
    return sorted(FOLDER.glob("0[1-6]_*.ipynb"))


def shipped() -> list[Path]:
    """The lessons, then the appendix and the two tools."""
    others = "appendix_certified_optimum.ipynb", "workbench.ipynb", "own_model.ipynb"
    return [*lessons(), *(path for name in others for path in FOLDER.glob(name))]
