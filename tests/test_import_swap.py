"""A script that writes `deap_srh` for `deap` finds every name, and DEAP's very objects."""

import importlib
import pkgutil

import deap
import pytest
from support import individual_class, python

import deap_srh
from deap_srh import base, benchmarks

MODULES = [
    each.name.removeprefix("deap.")
    for each in pkgutil.walk_packages(deap.__path__, "deap.")
    if "._" not in each.name and each.name != "deap.algorithms"
]
OUR_PROBLEMS = ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank"]
OUR_TOOLS = ["selNSGA2", "sortNondominated", "ParetoFront"]


def star(module):
    names = {}
    exec(f"from {module} import *", names)
    return names


@pytest.mark.parametrize("name", MODULES)
def test_star_import_attributes_and_dir(name):
    ours, theirs = star(f"deap_srh.{name}"), star(f"deap.{name}")
    module = importlib.import_module(f"deap_srh.{name}")
    for key, each in theirs.items():
        if callable(each) and key not in OUR_PROBLEMS + OUR_TOOLS:
            assert ours[key] is getattr(module, key) is each
            assert key in dir(module)


def test_the_top_level():
    names = star("deap_srh")
    assert {"algorithms", "benchmarks", "tools", "minimize"} <= names.keys() <= {*dir(deap_srh)}
    for name in ("base", "cma", "creator", "gp"):
        assert names[name] is importlib.import_module(f"deap.{name}")
    with pytest.raises(AttributeError, match="cxTwoPint"):
        deap_srh.tools.cxTwoPint  # noqa: B018


@pytest.mark.parametrize(
    "program",
    [
        "import deap_srh.gp, deap_srh.tools.emo; deap_srh.gp.genFull, deap_srh.tools.emo.selNSGA2",
        "from deap_srh.benchmarks.tools import igd",
        "from deap_srh import benchmarks; benchmarks.tools.igd, benchmarks.binary.trap",
        "import sys; from deap_srh import *; "
        "assert not {'scipy', 'matplotlib', 'scoop', 'tqdm'} & sys.modules.keys()",
    ],
)
def test_as_a_first_import(program):
    finished = python("-c", program)
    assert (finished.returncode, finished.stderr) == (0, "")


@pytest.mark.parametrize("name", OUR_PROBLEMS)
@pytest.mark.parametrize("length", [1, 3, 50])
def test_our_problems_serve_as_deaps_functions(name, length):
    values = []
    for module in (benchmarks, deap.benchmarks):
        toolbox = base.Toolbox()
        toolbox.register("evaluate", getattr(module, name))
        toolbox.decorate("evaluate", benchmarks.tools.translate([0.5] * length))
        values.append(toolbox.evaluate(individual_class()(range(length))))
    assert values[0] == pytest.approx(values[1], rel=1e-12)
