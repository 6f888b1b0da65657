"""The gate that every evaluation passes, and where the evaluation then takes place."""
