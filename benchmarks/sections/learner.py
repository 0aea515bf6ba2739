"""`DecisionSetClassifier` with its defaults against a tuned tree, by 5-fold cross-validation."""

import json
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.tree import DecisionTreeClassifier

import gdfxp
from benchmarks.settings import Settings
from benchmarks.tables import Table, Target, duration, number
from benchmarks.timing import geometric_mean

FOLDS = 5
ALPHAS = [0, 0.0003, 0.001, 0.003, 0.01, 0.03]
INNER = KFold(3, shuffle=True, random_state=0)  # some files are sorted


def read_set(folder: Path, name: str) -> tuple[pd.DataFrame, pd.Series]:
    schema = json.loads((folder / "schema.json").read_text())[name]
    types = {column: float if kind == "numeric" else object for column, kind in schema.items()}
    frame = pd.read_csv(folder / f"{name}.csv", dtype=types, keep_default_na=False, na_values=[""])
    return frame.iloc[:, :-1], frame.iloc[:, -1]


def folds(length: int, seed: int = 0) -> list[np.ndarray]:
    """Which rows each fold holds out."""
    fold = np.random.RandomState(seed).permutation(length) % FOLDS
    return [fold == number for number in range(FOLDS)]


def fitted(estimator, X, y, test: np.ndarray) -> tuple[float, float]:
    """Fit on the other rows. The accuracy on `test` in percent, and the CPU seconds of the fit."""
    rows, labels = X[~test], y[~test]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        start = time.process_time()
        estimator.fit(rows, labels)
        seconds = time.process_time() - start
    return 100 * estimator.score(X[test], y[test]), seconds


def measure(X: pd.DataFrame, y: pd.Series, seed: int = 0) -> np.ndarray:
    """Means over the folds: accuracy, seconds, conditions, verified; the tree's first two."""
    one_hot, codes = pd.get_dummies(X).to_numpy(np.float32), pd.factorize(y, sort=True)[0]
    lines = []
    for test in folds(len(y), seed):
        ours = gdfxp.DecisionSetClassifier()
        tree = GridSearchCV(DecisionTreeClassifier(random_state=0), {"ccp_alpha": ALPHAS}, cv=INNER)
        own = *fitted(ours, X, y, test), ours.model_.rules.n_conditions, ours.verify().ok
        lines.append([*own, *fitted(tree, one_hot, codes, test)])
    return np.mean(lines, axis=0)


def run(settings: Settings) -> Iterator[Table]:
    file = settings.corpus_path("data/baselines.json")
    baselines = json.loads(file.read_text())
    gdfxp.DecisionSetClassifier().fit(np.arange(60.0)[:, None], np.arange(60) // 20)  # warm up
    heads = ["Set", "Accuracy", "Tree", "Tree here", "JRip", "Conditions", "Tree", "JRip"]
    table = Table("Each set", [*heads, "Fit", "Tuning the tree"], "Time ratio")
    lines = []
    for name, known in baselines.items():
        lines.append(measure(*read_set(file.parent, name)))
        accuracy, seconds, size, _, tree_accuracy, tree_seconds = lines[-1]
        cart, jrip = known["cart"], known["jrip"]
        table.add(
            name,
            *(f"{a:.1f}" for a in (accuracy, cart["accuracy"], tree_accuracy, jrip["accuracy"])),
            *map(number, (size, cart["conditions"], jrip["conditions"])),
            *map(duration, (seconds, tree_seconds)),
            ratio=seconds / tree_seconds,
        )
    table.note(
        "Tree and JRip are from baselines.json. Tree here is the tree that was timed: "
        f"{len(ALPHAS)} values of ccp_alpha by inner 3-fold, on columns that are already one-hot."
    )
    yield table

    accuracy, seconds, size, verified, _, tree_seconds = np.transpose(lines)
    summary = Table("All sets", ["Measure"], "Value")
    for measured, value, target in (
        ("Mean accuracy", round(accuracy.mean(), 1), Target(87.3)),
        ("Conditions, geometric mean", geometric_mean(np.maximum(size, 1)), Target(40, True)),
        ("Time to fit over time to tune", seconds.sum() / tree_seconds.sum(), Target(3, True)),
        ("Models verified, in percent", 100 * verified.mean(), Target(100)),
    ):
        summary.add(measured, ratio=value, target=target)
    yield summary
