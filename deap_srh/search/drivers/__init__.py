"""What asks a portfolio and tells it the results: `minimize`, the hook and the toolbox."""
