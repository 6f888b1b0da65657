"""A user's script, run alone and with the adaptive hook: what `deap-srh try` does."""
