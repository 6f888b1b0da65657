"""The checkpoint file: its formats, its lock, and a run as data."""
