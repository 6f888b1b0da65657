"""Many runs at equal budgets, with statistics: did it help?"""

from .comparison import Study, compare, load

__all__ = ["Study", "compare", "load"]
