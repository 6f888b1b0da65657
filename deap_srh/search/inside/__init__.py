"""Searching inside a script's own generations, by choosing the genes of its children."""
