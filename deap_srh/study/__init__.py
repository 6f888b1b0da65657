"""Many runs at equal budgets, with statistics: did it help?"""

from .comparison import compare, load
from .results import Study

__all__ = ["Study", "compare", "load"]
