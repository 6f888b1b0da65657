"""A study's run, as `runs.jsonl` stores it and as tables and plots read it."""

from typing import TypedDict

Sample = tuple[list[float], float | list[float]]  # a point's genes, and its value or values


class _Settings(TypedDict):
    method: str
    contender: str
    problem: str
    function: str
    bounds: str
    dim: int
    optimum: float | None
    target: float | None
    maximize: bool
    max_evals: int
    seed: int
    stop_at: float | None


class Settings(_Settings, total=False):
    """Everything that decides the results. Stored runs count only if all of it matches."""

    code: str  # a digest of a contender's own code and of all that it refers to
    revision: int  # tells apart objectives that look alike and give different values
    signs: list[int]  # with several objectives: 1 for each that is maximised, and otherwise -1


class Record(TypedDict, total=False):
    """A failed run has `error` in place of `value` and what follows it."""

    format: int
    settings: Settings
    cell: int
    run: int
    versions: dict[str, str]
    error: str
    traceback: str
    value: float
    nevals: int
    evals_to_target: int | None
    trace: list[tuple[int, float]]
    seconds: float
    noisy: bool  # `value` is a mean of fresh evaluations of a script's best individual
    late_error: str  # what a script raised after its loop
    generations: int | None  # of a script's loops
    diversity: float | None  # the mean distance between two members of a script's last population
    front: list[list[float]]  # for each point its evaluation number, then its values
    warning: str  # why AdaptiveToolbox could do nothing for a script
    outside: int  # evaluations outside the bounds, which do not score
    samples: list[Sample]  # chosen whatever their values, so that noise does not bias them
    extremes: list[Sample]  # the best point and the worst
