"""What `Optimizer.result` returns. Importing this module imports SciPy."""

import math

import numpy as np
from deap import tools

from ...engine.evaluation.failures import FailedEvaluation
from ...engine.population.members import Matrix
from ...engine.population.row_front import RowFront
from ...engine.population.score import Scores
from ..result import Result, show_front
from .experiments import Experiment, Experiments


def result_of(experiments: Experiments, objectives: int) -> Result:
    space, told = experiments.space, experiments.told
    scores = experiments.scores(told)
    failures = [
        FailedEvaluation(
            evaluation=place,
            point=space.point(each.row),
            kind="told",
            message="its value was told as None or NaN",
            traceback="",
        )
        for place, each in enumerate(told)
        if any(map(math.isnan, each.values))
    ]
    x, fun, violation, message = None, math.inf, 0.0, _counts(experiments)
    if told:
        best, repeats = _best(experiments, scores)
        x, fun = space.point(best.row), best.values[0]
        if experiments.constraints:
            violation = float(experiments.residuals([best]).excess(experiments.sizes).sum())
        if len(failures) == len(told):
            message = f"every evaluation failed ({message})"
        elif violation > 0:
            message = f"no feasible point was found ({message})"
        elif any(_differ(scores, places) for places in experiments.places.values()):
            message += (
                f"; the values are noisy, so fun may be lucky: it is the mean of {repeats} at x"
            )
    rows = np.reshape([each.row for each in told], (-1, space.domain.dim))
    result = Result(
        x=x,
        fun=fun,
        nfev=len(told),
        nit=len(told),
        success=violation == 0 and fun < math.inf,
        message=message,
        constr_violation=violation,
        nfail=len(failures),
        failures=failures,
        logbook=_logbook(scores, message),
        population=space.points(rows),
        population_energies=scores.costs,
    )
    if objectives > 1 and told:
        show_front(result, space, _front(experiments), scores)
    elif objectives > 1:
        result["fun"] = np.empty((0, objectives))
    return result


def _front(experiments: Experiments) -> Matrix:
    """Of the points' means. Without a feasible result, it is the point that comes closest."""
    averaged = []
    for places in experiments.places.values():
        repeats = [experiments.told[place] for place in places]
        columns = zip(*(each.values for each in repeats), strict=True)
        averaged.append(repeats[-1]._replace(values=[_mean([*each])[0] for each in columns]))
    points = Matrix(np.array([each.row for each in averaged]), experiments.scores(averaged))
    (front := RowFront([])).add(points)
    return front.points() or points.take(points.scores.order()[:1])


def _counts(experiments: Experiments) -> str:
    told, pending = len(experiments.told), len(experiments.pending)
    return f"{told} told, {pending} pending" if told else f"no result yet, {pending} pending"


def _differ(scores: Scores, places: list[int]) -> bool:
    if len(places) < 2:
        return False
    values = scores.values[places]
    values = values[np.isfinite(values)]
    return bool(len(values)) and not math.isclose(values.min(), values.max())


def _best(experiments: Experiments, scores: Scores) -> tuple[Experiment, int]:
    """The point whose mean is best, with that mean, and the number of values in it."""
    told, groups = experiments.told, [*experiments.places.values()]
    means = [_mean([told[place].values[0] for place in places]) for places in groups]
    averaged = scores.take([places[-1] for places in groups])
    averaged.values = np.array([np.inf if math.isnan(mean) else mean for mean, _ in means])
    winner = int(averaged.ranks.argmin())
    mean, count = means[winner]
    return told[groups[winner][-1]]._replace(values=[mean]), count


def _mean(values: list[float]) -> tuple[float, int]:
    """Failures are left out. Equal values give that very value."""
    usable = [each for each in values if not math.isnan(each)]
    if len(set(usable)) < 2:
        return usable[0] if usable else math.nan, len(usable)
    return sum(each / len(usable) for each in usable), len(usable)


def _logbook(scores: Scores, message: str) -> tools.Logbook:
    logbook = tools.Logbook()
    logbook.header, logbook.stop_reason = ["gen", "nevals", "best"], message
    bests = np.minimum.accumulate(scores.costs).tolist()
    logbook.extend({"gen": place, "nevals": 1, "best": best} for place, best in enumerate(bests))
    return logbook
