"""What a notebook calls from inside its kernel: its parameters and its outputs."""
