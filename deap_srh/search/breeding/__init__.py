"""Searches that vary individuals by a script's own operators."""
