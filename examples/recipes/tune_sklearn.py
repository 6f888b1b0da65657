"""Tune a support vector machine on all cores. Interrupt it, run it again, and it carries on.

    python examples/recipes/tune_sklearn.py

The data are scikit-learn's copy of the Wisconsin breast cancer set, by Wolberg, Street and
Mangasarian.
"""

from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC

from deap_srh import minimize
from deap_srh.space import Choice, Integer, Real

SCALERS = {"standard": StandardScaler, "min-max": MinMaxScaler}
SPACE = {
    "scaler": Choice(list(SCALERS)),
    "kernel": Choice(["rbf", "poly"]),
    "C": Real(1e-2, 1e3, log=True),
    "gamma": Real(1e-4, 1, log=True),
    "degree": Integer(1, 4),
}

features, labels = load_breast_cancer(return_X_y=True)
train_x, test_x, train_y, test_y = train_test_split(features, labels, random_state=0)


def model(scaler, **settings):
    return make_pipeline(SCALERS[scaler](), SVC(**settings))


def error(x):
    return 1 - cross_val_score(model(**x), train_x, train_y, cv=3).mean()


if __name__ == "__main__":
    # The result follows from the seed and the batch, however many cores there are. A setting that
    # fails, or takes more than a minute to train, ranks last.
    result = minimize(
        error, SPACE, max_evals=80, seed=1, batch=8, workers=-1,
        timeout=60, on_error="worst", checkpoint="tune_sklearn.ckpt", progress=True,
    )  # fmt: skip
    print(result.x)
    for name, machine in (("default", SVC()), ("tuned", model(**result.x))):
        print(f"{name} test accuracy: {machine.fit(train_x, train_y).score(test_x, test_y):.3f}")
