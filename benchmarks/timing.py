"""Timing that the speed scripts share."""

import time


def fastest(contenders, repeats=5):
    """Each function's shortest time and last result. They take turns, so drift hits all alike."""
    seconds, results = dict.fromkeys(contenders, float("inf")), {}
    for _ in range(repeats):
        for name, function in contenders.items():
            started = time.perf_counter()
            results[name] = function()
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    return seconds, results
