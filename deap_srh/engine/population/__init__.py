"""Individuals and their scores, in a list or in a matrix."""

from .members import Cost, Point

__all__ = ["Cost", "Point"]  # users' pickles of a result name these two under this module
