"""The released notebooks import `Table` from here."""

from exhausted.tables import Table

__all__ = ["Table"]
