"""The searches behind `AdaptiveShakeRegicide` and `method="auto"`, and their shares."""
