"""Workers files in; CSV and JSON out."""
