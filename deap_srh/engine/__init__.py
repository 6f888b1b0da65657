"""The one loop and what it needs: state, populations, evaluation and checkpoints."""
