"""Several searches as one: who takes part, and who gets the next evaluations."""
