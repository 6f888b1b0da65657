"""Whether a saved run is this script's run."""
