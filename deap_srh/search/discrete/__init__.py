"""Searches for orders, bits and other genes that take few values."""
