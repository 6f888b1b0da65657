"""Fail if modules of a package import each other in a circle.

Imports inside functions and under TYPE_CHECKING count too. Usage: import_circles.py [PACKAGE]
"""

import graphlib
import sys

import grimp


def main(package="deap_srh"):
    sys.path.insert(0, ".")
    graph = grimp.build_graph(package, cache_dir=None)
    importers = {name: graph.find_modules_that_directly_import(name) for name in graph.modules}
    try:
        graphlib.TopologicalSorter(importers).prepare()
    except graphlib.CycleError as error:
        print("These modules import each other in a circle:", " -> ".join(error.args[1]))
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
