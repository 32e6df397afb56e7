"""Where the shipped notebooks are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (_PACKAGE / "notebooks").is_dir()  # a wheel carries them inside the package
FOLDER = (_PACKAGE.parent if IN_CHECKOUT else _PACKAGE) / "notebooks"


def shipped() -> list[Path]:
    """The lessons in reading order, then the workbench."""
    return [*sorted(FOLDER.glob("0[1-6]_*.ipynb")), *FOLDER.glob("workbench.ipynb")]
