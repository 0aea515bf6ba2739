"""Fitted forests and voting rules that several tests share."""

from functools import cache

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

import gdfxp

VOTES = """POLICY vote
WEIGHT 0.9 IF income > 50000 THEN approve
WEIGHT 0.25 IF age < 25 THEN review
WEIGHT 1.5 IF debt_ratio > 0.5 AND income < 60000 THEN reject
IF guarantor AND age >= 21 THEN approve
ELSE reject
"""


@cache
def forest(features=8, trees=10, rows=60):
    """Return the model of a forest that has learned whether rows have a high mean, and its rows."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.random((rows, features)).round(2)).add_prefix("x")
    fitted = RandomForestClassifier(trees, random_state=0).fit(table, table.mean(axis=1) > 0.5)
    return gdfxp.from_estimator(fitted, table), table


def hard_forest():
    """Return a forest, and rows so deep inside a class that their AXps are very hard to prove."""
    model, table = forest(150, 150, 400)
    return model, 0.9 + table / 10


def majority(size):
    """Return a vote of some flags, and the row that has them all. Any majority is an AXp of it."""
    rules = (f"IF f{n} THEN yes\nIF NOT f{n} THEN no\n" for n in range(size))
    model = gdfxp.GDF.from_rules("POLICY vote\n" + "".join(rules))
    return model, dict.fromkeys(model.feature_names, True)
