"""`auto` on three constrained designs and a molecule, with their best known values."""

import numpy as np
from scipy.spatial.distance import pdist

from deap_srh import hooks, minimize
from deap_srh.search.portfolio import Portfolio

RUNS, BUDGET = 30, 50_000


def beam_cost(x):
    weld, length, height, width = x
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)


def beam_limits(x):
    weld, length, height, width = x
    load, span, young, shear = 6000, 14, 30e6, 12e6
    radius = np.hypot(length, weld + height) / 2
    inertia = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, twist = (
        load / (np.sqrt(2) * weld * length),
        load * (span + length / 2) * radius / inertia,
    )
    stress = np.sqrt(direct**2 + direct * twist * length / radius + twist**2)
    buckling = 4.013 * young * height * width**3 / 6 / span**2
    buckling *= 1 - height / (2 * span) * np.sqrt(young / (4 * shear))
    return [
        stress - 13600,
        6 * load * span / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    ]


def spring_weight(x):
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def spring_limits(x):
    wire, coil, turns = x
    with np.errstate(divide="ignore"):
        shear = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def vessel_cost(x):
    shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )


def vessel_limits(x):
    shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume]


def lennard_jones(x):
    with np.errstate(divide="ignore"):
        attraction = pdist(x.reshape(-1, 3), "sqeuclidean") ** -3
    return 4 * (attraction * (attraction - 1)).sum()


PROBLEMS = {
    "welded beam": (
        1.724852,
        beam_cost,
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        {"constraints": beam_limits},
    ),
    "tension spring": (
        0.0126652,
        spring_weight,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        {"constraints": spring_limits},
    ),
    "pressure vessel": (
        6059.714,
        vessel_cost,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        {"constraints": vessel_limits, "integrality": [True, True, False, False]},
    ),
    "7 Lennard-Jones atoms": (-16.505384, lennard_jones, [(-2, 2)] * 21, {}),
}


def leave_out_hops(state):
    if state.gen == 0:
        state.memory["auto"] = Portfolio()
        del state.memory["auto"].searches["hop"]


if __name__ == "__main__":
    for name, (known, cost, bounds, keywords) in PROBLEMS.items():
        enough = known + 1e-3 * abs(known)
        for label, ablation in (("auto", []), ("without hops", [leave_out_hops])):
            keywords |= {"max_evals": BUDGET, "hooks": [hooks.Target(enough), *ablation]}
            solved = [minimize(cost, bounds, seed=seed, **keywords) for seed in range(RUNS)]
            solved = [result.success and result.fun <= enough for result in solved]
            print(
                f"{name}, {label}: within 0.1% of {known} in {sum(solved[:10])} of the first "
                f"10 runs, and in {sum(solved)} of {RUNS}"
            )
