"""Searches for a front: the points that trade several objectives against each other."""
