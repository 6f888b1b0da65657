"""`minimize`: a function and a space in, a result out."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
from deap import base

from .. import checks, methods
from ..checkpoint import checkpoint_at
from ..distributed.streams import key_of
from ..engine.evaluation.objective import MatrixEvaluator, Objective
from ..engine.population.constraints import constraints_of
from ..engine.population.members import Matrix
from ..engine.run.hook_calls import Hooks, checked_hooks
from ..engine.run.loop import Algorithm, Run
from ..engine.run.state import State
from ..engine.run.toolbox_run import FilePath
from ..protocols import Array, Map, Toolbox, UserFunction
from ..space.box import Box, Integrality
from ..space.encoding import Declared, Space, as_pairs
from .arguments import count_of_objectives, finite_space, generator, space_settings
from .ask_tell.optimizer import Optimizer
from .known import Known, evaluate_the_rest
from .scipy_habits import extra_arguments, naming_our_keywords

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["Optimizer", "minimize"]


@naming_our_keywords
def minimize(
    fun: UserFunction,
    bounds: Declared,
    *,
    method: str = "auto",
    max_evals: int | None = None,
    seed: object = None,
    popsize: int | None = None,
    x0: object = None,
    y0: object = None,
    args: object = (),
    vectorized: bool = False,
    integrality: Integrality = None,
    constraints: object = (),
    options: Mapping[str, object] | None = None,
    hooks: Hooks = (),
    workers: int | Map | None = None,
    checkpoint: FilePath = None,
    progress: bool = False,
    checkpoint_every: int | None = None,
    batch: int | None = None,
    cache: bool = False,
    timeout: float | None = None,
    on_error: str = "raise",
    asynchronous: bool = False,
    objectives: int = 1,
) -> OptimizeResult:
    """Find the lowest value of `fun` within `bounds`.

    Args:
        fun: `fun(x, *args)` returns a number. It gets its own copy of `x`, always within bounds.
        bounds: One finite `(low, up)` pair per variable, a `scipy.optimize.Bounds`, or a space from
            `deap_srh.space`. `x` is a dict for a dict, a list if a variable is no number, and
            otherwise an array.
        method: `"auto"`, or a published method: `deap-srh list` names them.
        max_evals: The most points to evaluate. By default 5,000 per variable for `"auto"`, and
            the paper's budget for a published method.
        seed: Anything that `numpy.random.default_rng` takes. Global generators are left alone.
        popsize: The number of members; for `"auto"`, the size of its first sample. By
            default the paper's, or `max_evals` if that is less.
        x0: A point, or several as rows, to put into the first population.
        y0: The values at the points of `x0`, if you know them; None or NaN for a failure. They
            cost no evaluation, and there may be thousands.
        args: Extra arguments for `fun`.
        vectorized: Whether `fun` maps an `(m, n)` array to `m` values.
        integrality: Which variables are integers: one flag for all, or one each.
        constraints: SciPy's `LinearConstraint`, `NonlinearConstraint`, `Bounds` or dicts, or
            callables with `g(x) <= 0`; one or a list. Each gets one point at a time, without
            `args`. A feasible point beats an infeasible one. `fun` is called on both, unless
            the constraint has `keep_feasible=True`.
        options: The method's own settings, such as `{"F": 0.5, "CR": 0.9}`.
        hooks: Callables run after each generation, as in the DEAP-style loops.
        workers: A number of local processes (-1 for all cores), or any map-like callable.
        checkpoint: A file to save to, and to resume from if it exists.
        progress: Whether to show a progress bar.
        checkpoint_every: Save every so many generations, instead of by elapsed time.
        batch: How many points `"auto"` evaluates at a time. Give the number of workers.
        cache: Whether to evaluate each point only once. A repeat costs no budget.
        timeout: The most seconds for one evaluation, which then runs in another process.
        on_error: `"raise"`, or `"worst"`: a point that raises, crashes or times out ranks last.
        asynchronous: Whether a free worker gets a new point at once, without waiting for the
            others. It needs `"auto"` and `workers`. Such a run is not repeatable.
        objectives: How many numbers `fun` returns, at most 10. With several, the result is a
            front of up to 1,000 points: `x` holds the points, and `fun` has a row for each.

    Returns:
        A result with `x`, `fun`, `nfev`, `nit`, `success` (a feasible point with a usable value
            was found), `message`, `constr_violation`, `logbook`, `population`,
            `population_energies`, `nfail` and `failures`. After Ctrl-C, the `KeyboardInterrupt`
            has it as its `result`, which is None if no batch was complete.

    Examples:
        >>> from deap_srh import minimize
        >>> result = minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1]), [(-5, 5)] * 2, seed=1)
        >>> result.x.round(3).tolist() == [1, 0]
        True
    """
    if not callable(fun):
        raise TypeError(f"fun must be a function of one vector, not {fun!r}")
    name = checks.choice("method", method, methods.METHODS)
    chosen = methods.build(name, options, batch, asynchronous)
    space = finite_space(as_pairs(bounds, x0), integrality, "minimize", "bounds")
    if (objectives := count_of_objectives(objectives)) > 1 and name != "auto":
        raise ValueError(f'{name} takes one objective: use method="auto" for {objectives}')
    if not (isinstance(space.domain, Box) or chosen.takes_orders):
        raise TypeError(f"{name} varies numbers, and would break a Permutation: use auto")
    box = cast(Box, space.domain)
    if max_evals is not None:
        max_evals = checks.whole("max_evals", max_evals, 1)
    known = Known.of(x0, y0, space, objectives)
    guesses = _guesses(x0 if y0 is None else None, space)
    smallest = max(chosen.smallest_population, len(guesses))
    defaults = ("popsize",) if popsize is None else ()
    if popsize is None:
        popsize = max(chosen.usual_size(box, max_evals and max_evals + len(known)), smallest)
    size = checks.whole(f"popsize for {name}", popsize, smallest, checks.MAX_POPSIZE)
    checks.whole("popsize x dimension", size * box.dim, 1, checks.MAX_GENES)
    arguments = extra_arguments(fun, args)
    limits = constraints_of(constraints, space.length)
    objective = Objective(fun, space, arguments, limits, vectorized, objectives)
    budget = max_evals or chosen.default_budget(box, size)
    evaluator = MatrixEvaluator(objective, budget, chosen.weighs_constraints)
    evaluator.configure(workers, cache, timeout, on_error)

    def start(state: State) -> Matrix:
        population = chosen.start(state, box, size)
        if objectives > 1:
            population.scores.objectives = objective.worst_values(len(population))
        population.genes[: len(guesses)] = guesses
        known.enter(population, evaluator)
        return population

    def summary(state: State) -> dict[str, float]:
        return {"best": evaluator.best_score.cost}

    settings = {
        "algorithm": name,
        "asynchronous": asynchronous,
        "options": chosen,
        "popsize": size,
        **space_settings(space),
        "batch": batch,
        "x0": known.rows if known else guesses,
        "y0": known.values,
        "seed": seed,
        "the number of constraints": len(objective.constraints),
        "objective": (fun, arguments, constraints),
        "objectives": objectives,
    }
    state = State(_toolbox(fun, arguments, space), evaluator, generator(seed))
    state.logbook.header = ["gen", "nevals", "best"]
    algorithm = Algorithm(start, lambda state: chosen.step(state, box), settings, summary=summary)
    algorithm.defaults = defaults
    if known:
        algorithm.evaluate_start = evaluate_the_rest
    if isinstance(chosen, methods.auto.AsynchronousAuto):
        evaluator.dispatch.require_own_workers("asynchronous=True")
        algorithm.evaluate_start = partial(chosen.evaluate_start, box=box)
        algorithm.before_stop = chosen.before_stop
    all_hooks = chosen.hooks(box) + checked_hooks(hooks)
    run = Run(algorithm, state, all_hooks, progress, checkpoint_at(checkpoint, checkpoint_every))
    dispatch = evaluator.dispatch
    dispatch.stream_key = key_of(state.rng.bit_generator.state)
    # Only a hook of the user's own could change `fun` or its arguments.
    dispatch.is_constant = all(type(h).__module__.startswith("deap_srh.") for h in all_hooks)
    if name == "auto":
        dispatch.notice.cure = "pass batch={workers} (--batch {workers})"
    else:
        dispatch.notice.cure = 'pass popsize={workers} or more, or method="auto", batch={workers}'
    from .result import result_of

    try:
        run.finish()
    except KeyboardInterrupt as error:
        vars(error)["result"] = state.best and result_of(state, space, chosen)
        raise
    return result_of(state, space, chosen)


def _guesses(x0: object, space: Space) -> Array:
    """`x0` as rows, whether it is one point or several."""
    if x0 is None:
        return np.empty((0, space.domain.dim))
    return space.rows(x0, "x0", fractions=True)


def _toolbox(fun: UserFunction, args: tuple[object, ...], space: Space) -> Toolbox:
    """What hooks written for the DEAP-style loops expect to find."""
    toolbox: Toolbox = base.Toolbox()
    toolbox.evaluate = lambda individual: fun(space.point(np.array(individual)), *args)
    return toolbox
