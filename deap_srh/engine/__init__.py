"""The one loop and what it needs: state, populations, scores, hooks' protocol and evaluation."""
