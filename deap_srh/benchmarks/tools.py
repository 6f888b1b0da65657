"""`deap.benchmarks.tools` itself. It has a file so that SciPy is imported only on demand."""

import sys

from deap.benchmarks import tools

sys.modules[__name__] = tools
