"""Searches for real numbers."""
