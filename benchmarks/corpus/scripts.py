"""The scripts in `benchmarks/scripts`, with their half and genotype.

Each has these names at module level:

| Name | Meaning |
|---|---|
| `toolbox` | With `population`, `evaluate`, `mate`, `mutate` and `select` |
| `LOOP` | The name of the DEAP loop that it calls |
| `MU`, `LAMBDA` | The sizes of the population and, except in `eaSimple`, of the offspring |
| `CXPB`, `MUTPB` | The rates of crossover and mutation |
| `BUDGET` | The number of evaluations |
| `is_legal` | Whether its own initialiser and operators could have made an individual |
| `true_value` | Only if it is noisy: an individual's value without the noise |
"""

import importlib
import warnings
from functools import cache

from deap import creator

TUNING = {
    "knapsack": "bits, penalty",
    "feature_selection": "booleans",
    "depots": "fixed count of ones",
    "stock_levels": "integers, noise",
    "roster": "text categories",
    "tsp": "permutation",
    "flow_shop": "permutation of text",
    "sensor_layout": "100 reals, plateaus",
    "curve_fit": "unbounded reals",
    "tune_kernel_ridge": "mixture",
    "parity": "tree",
    "set_cover": "set, penalty",
    "max_cut": "bits",
    "diverse_panel": "fixed count of ones",
    "filter_taps": "integers",
    "colouring": "text categories",
    "qap": "permutation",
    "seating": "permutation of text",
    "network_weights": "unbounded reals",
    "portfolio": "reals that sum to 1",
    "process_yield": "bounded reals, noise",
    "tune_neighbours": "mixture from menus",
    "symbolic_regression": "tree",
    "step_function": "nested, variable length",
}
HELD_OUT = {
    "rastrigin": "array of reals",
    "pid_gains": "reals, clipped in own code",
    "welded_beam": "bounded reals, penalty",
    "prices": "reals, clipping decorator, noise",
    "scorecard": "unbounded reals, plateaus",
    "reservoir": "60 bounded reals",
    "robot_arm": "ndarray of reals",
    "phrase": "text",
    "cloud_tasks": "integer categories",
    "pipe_sizes": "integers, penalty",
    "traffic_lights": "integers with a range each",
    "lattice_fold": "integer categories, penalty",
    "max_sat": "bits",
    "lot_sizing": "bits",
    "dispatch_power": "bits that code reals",
    "priority_rule": "tree",
    "fault_rule": "typed tree",
    "deliveries": "permutation",
    "queens": "permutation",
    "tune_perceptron": "mixture",
    "microgrid": "mixture",
    "meal_plan": "dict of integers",
    "coin_robot": "variable-length list",
    "sudoku": "matrix of permuted rows",
}
GENOTYPES = TUNING | HELD_OUT


@cache
def _imported(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A class named")
        script = importlib.import_module(f"benchmarks.scripts.{name}")
    names = ("Individual", "FitnessMax", "FitnessMin")
    return script, {each: getattr(creator, each) for each in names if hasattr(creator, each)}


def load(name):
    """The script's module. Scripts share class names, so this gives `creator` its classes back."""
    script, classes = _imported(name)
    vars(creator).update(classes)
    return script
