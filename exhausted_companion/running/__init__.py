"""What a notebook calls from inside its kernel: its parameters and its outputs.

`parameters` and `outputs` are the two doors. The other files serve them.
"""
