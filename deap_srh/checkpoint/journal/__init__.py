"""The results that arrived since the last snapshot."""
