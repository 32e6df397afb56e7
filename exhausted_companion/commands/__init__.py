"""The `exhausted` command, and what it starts."""
