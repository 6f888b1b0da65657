"""One BBOB problem as a contender sees it: a box, a budget and a function that keeps score."""

import ioh
import numpy as np

TARGETS = np.logspace(2, -8, 51)
WORKERS = 32
GROUPS = {
    "Separable": range(1, 6),
    "Moderate": range(6, 10),
    "Ill-conditioned": range(10, 15),
    "Multimodal": range(15, 20),
    "Weak structure": range(20, 25),
}
# Each view is the same problem in other units: (centre of the box, its scale, sign of the value).
VIEWS = {
    "plain": (0.0, 1.0, 1.0),
    "moved": (1000.0, 1.0, 1.0),
    "small": (0.0, 1e-3, 1.0),
    "large": (0.0, 1e3, 1.0),
    "negated": (0.0, 1.0, -1.0),
}


class Finished(Exception):
    """The budget is spent or the last target is reached."""


class Task:
    """Counts evaluations itself, so that no contender is taken at its word."""

    def __init__(self, function, instance, dim, budget, view="plain"):
        self.problem = ioh.get_problem(function, instance, dim)
        self.optimum = self.problem.optimum.y
        self.centre, self.scale, self.sign = VIEWS[view]
        self.low, self.up = self.centre - 5 * self.scale, self.centre + 5 * self.scale
        self.dim, self.budget = dim, budget
        self.spent = 0
        self.rounds = 0  # that a pool of WORKERS would need for the batches
        self.hits = []  # the evaluation at which each target was first reached
        self.next_target = self.optimum + TARGETS[0]

    def __deepcopy__(self, memo):
        return self  # pygmo and pymoo copy their problem, and the count must stay in one place

    def __call__(self, x):
        if self.centre or self.scale != 1:
            x = (np.asarray(x) - self.centre) / self.scale
        return self._score(self.problem(x.tolist() if isinstance(x, np.ndarray) else x))

    def batch(self, points):
        self.rounds += -(-len(points) // WORKERS)
        points = (np.asarray(points) - self.centre) / self.scale
        return np.array([self._score(self.problem(x)) for x in points.tolist()])

    def _score(self, value):
        self.spent += 1
        while value <= self.next_target:
            self.hits.append(self.spent)
            if len(self.hits) == len(TARGETS):
                raise Finished
            self.next_target = self.optimum + TARGETS[len(self.hits)]
        if self.spent >= self.budget:
            raise Finished
        return self.sign * value
