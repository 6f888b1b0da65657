"""A user's script, run alone and with the adaptive search: what `deap-srh try` does."""
