"""Evaluation on other processes and hosts."""

from .scoop_map import ScoopMap

__all__ = ["ScoopMap"]
