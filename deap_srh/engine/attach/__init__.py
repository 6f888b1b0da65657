"""A run around a loop that the user wrote."""
