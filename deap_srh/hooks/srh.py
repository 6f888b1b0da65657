"""The published Shake-Regicide heuristic as a hook."""

import inspect
from dataclasses import KW_ONLY, dataclass

from .. import checks
from ..engine.population.feasibility import unevaluated
from ..engine.population.members import view
from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from ..protocols import UserFunction
from ..space.box import Bound, Integrality
from ..tools import regicide, shake
from ..tools.srh import checked_box, kill_leader, shake_members


@dataclass(frozen=True)
class ShakeRegicide(Hook):
    """Every `period` generations, `tools.shake` and then `tools.regicide`, as in the paper.

    Where `toolbox.shake` or `toolbox.regicide` is registered it is called instead, with the
    population and, if it takes one, the toolbox. It edits the list or returns a new one.

    Examples:
        >>> from deap_srh import benchmarks, hooks, minimize
        >>> added = [hooks.ShakeRegicide()]
        >>> ga = {"method": "ga", "popsize": 20, "max_evals": 500, "seed": 1}
        >>> log = minimize(benchmarks.sphere, [(-5, 5)] * 4, hooks=added, **ga).logbook
        >>> log[10]["nevals"] > 20 >= log[9]["nevals"]
        True
    """

    period: int = 10
    rho: float = 0.1
    epsilon: float = 0.01
    low: Bound = None
    up: Bound = None
    _: KW_ONLY
    integrality: Integrality = None
    steers = True

    def __post_init__(self) -> None:
        checks.whole("period", self.period, 1)
        checks.number("rho", self.rho, 0)
        checks.number("epsilon", self.epsilon, 0)

    def check(self, state: State) -> None:
        for alias, ours in (("shake", shake), ("regicide", regicide)):
            registered = getattr(state.toolbox, alias, None)
            if registered is None or getattr(registered, "func", None) is ours:
                given = vars(self) if registered is None else registered.keywords
                space = (given.get("low"), given.get("up"), given.get("integrality"))
                checked_box(view(state.population), *space)

    def __call__(self, state: State) -> None:
        if state.gen == 0 or state.gen % self.period:
            return
        steps = (("shake", shake_members, self.rho), ("regicide", kill_leader, self.epsilon))
        for alias, kernel, strength in steps:
            if hasattr(state.toolbox, alias):
                _call_registered(getattr(state.toolbox, alias), state)
            else:
                members = view(state.population, state.toolbox)
                box = members.box(self.low, self.up, self.integrality)
                kernel(members, state.evaluate, strength, box, state.rng)
            state.events.append(alias)


def _call_registered(operator: UserFunction, state: State) -> None:
    signature = inspect.signature(operator)
    toolbox = signature.parameters.get("toolbox")
    try:
        signature.bind(state.population)
        wants_toolbox = toolbox is not None and toolbox.default is None
    except TypeError:
        wants_toolbox = True
    arguments = (state.population, state.toolbox) if wants_toolbox else (state.population,)
    result = operator(*arguments)
    if isinstance(result, list):
        state.population = result
    if isinstance(state.population, list):
        state.evaluate(unevaluated(state.population))
