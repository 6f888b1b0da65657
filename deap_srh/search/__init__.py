"""The searches behind `AdaptiveShakeRegicide` and `method="auto"`, and how they share the budget."""
