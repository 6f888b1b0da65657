"""Operators for `toolbox.register`. They work in DEAP's own loops and in hand-written ones.

Every name of `deap.tools`, such as `tools.cxTwoPoint`, is here too. `selNSGA2`,
`sortNondominated` and `ParetoFront` are our own, and give DEAP's results sooner.
"""

import deap.tools

from ..passthrough import pass_through
from ..protocols import UserFunction
from .binary import decodeBinary
from .local_search import LocalSearch
from .mutation import mutAdaptiveCauchy, mutAdaptiveGaussian, mutSBMGaussian, mutSBMUniform
from .pareto import ParetoFront, selNSGA2, sortNondominated
from .rates import backSchutzRate, cycleRate, fogartyRate, hesserMannerRate, mutCycle
from .selection import selEPTournament, selPowerLaw, selPowerRank, selProportional
from .srh import regicide, shake

__all__ = [
    "LocalSearch",
    "ParetoFront",
    "backSchutzRate",
    "cycleRate",
    "decodeBinary",
    "fogartyRate",
    "hesserMannerRate",
    "mutAdaptiveCauchy",
    "mutAdaptiveGaussian",
    "mutCycle",
    "mutSBMGaussian",
    "mutSBMUniform",
    "regicide",
    "selEPTournament",
    "selNSGA2",
    "selPowerLaw",
    "selPowerRank",
    "selProportional",
    "shake",
    "sortNondominated",
]
pass_through(__name__, deap.tools)


def __getattr__(name: str) -> UserFunction:
    raise AttributeError(f"neither deap_srh.tools nor deap.tools has {name!r}")
