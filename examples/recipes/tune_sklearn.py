"""Tune a support vector machine on SCOOP's workers. Interrupt it, run it again, and it carries on.

    deap-srh launch -n 2 examples/recipes/tune_sklearn.py

The data are scikit-learn's copy of the Wisconsin breast cancer set, by Wolberg, Street and
Mangasarian.
"""

from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.svm import SVC

from deap_srh import minimize
from deap_srh.distributed import ScoopMap

features, labels = load_breast_cancer(return_X_y=True)
train_x, test_x, train_y, test_y = train_test_split(features, labels, random_state=0)


def model(x):
    return SVC(C=10 ** x[0], gamma=10 ** x[1])  # search scales by their logarithms


def error(x):
    return 1 - cross_val_score(model(x), train_x, train_y, cv=3).mean()


if __name__ == "__main__":
    # An error rate moves in steps and has no slope: a small DE suits it, and keeps workers busy.
    result = minimize(
        error, [(-1, 4), (-8, -1)], method="de", popsize=12, options={"F": 0.6}, max_evals=120,
        seed=1, workers=ScoopMap(timeout=60), checkpoint="tune_sklearn.ckpt", progress=True,
    )  # fmt: skip
    for name, machine in (("default", SVC()), ("tuned", model(result.x))):
        print(f"{name} test accuracy: {machine.fit(train_x, train_y).score(test_x, test_y):.3f}")
