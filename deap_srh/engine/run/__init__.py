"""The one loop: its state, its hooks, its logbook and its progress bar."""
