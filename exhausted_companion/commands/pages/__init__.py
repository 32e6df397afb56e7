"""`exhausted html`: the builder of the pages, with their template and style."""
