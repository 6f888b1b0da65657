"""`Optimizer`: the user asks for points, evaluates them anywhere, and tells the results."""
