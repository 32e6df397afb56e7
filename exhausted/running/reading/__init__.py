"""Workers files: from bytes to cells to Workers."""
