"""Operators for `toolbox.register`. They work in DEAP's own loops and in hand-written ones.

Any other name, such as `tools.cxTwoPoint`, is passed on to `deap.tools`.
"""

from typing import Any

import deap.tools

from .binary import decodeBinary
from .local_search import LocalSearch
from .mutation import mutAdaptiveCauchy, mutAdaptiveGaussian, mutSBMGaussian, mutSBMUniform
from .rates import backSchutzRate, cycleRate, fogartyRate, hesserMannerRate, mutCycle
from .selection import selEPTournament, selPowerLaw, selPowerRank, selProportional
from .srh import regicide, shake

__all__ = [
    "LocalSearch",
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
    "selPowerLaw",
    "selPowerRank",
    "selProportional",
    "shake",
]


def __getattr__(name: str) -> Any:
    if name.startswith("_") or not hasattr(deap.tools, name):
        raise AttributeError(f"neither deap_srh.tools nor deap.tools has {name!r}")
    return getattr(deap.tools, name)
