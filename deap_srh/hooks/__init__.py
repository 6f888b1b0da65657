"""What happens between generations. A hook is any callable that takes a `State`."""

from ..engine.run.hook_calls import Hook
from ..engine.run.state import State
from .adaptive import AdaptiveShakeRegicide
from .diversity import Diversity
from .icmga import CycleMutation, NeighbourArchive
from .srh import ShakeRegicide
from .stopping import Stagnation, Target, TimeLimit

__all__ = [
    "AdaptiveShakeRegicide",
    "CycleMutation",
    "Diversity",
    "Hook",
    "NeighbourArchive",
    "ShakeRegicide",
    "Stagnation",
    "State",
    "Target",
    "TimeLimit",
]
