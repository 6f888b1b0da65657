"""Reading what a script's individuals are, from the individuals themselves."""
