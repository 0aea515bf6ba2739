"""`assume=` on `from_estimator` and `GDFClassifier`."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import gdfxp
from gdfxp import GDFClassifier, InputError, RowError

ASSUMPTION = "IF licence THEN age >= 18"
EVERY = pd.DataFrame(product(range(10, 30), [False, True]), columns=["age", "licence"])
X = EVERY[(EVERY.age >= 18) | ~EVERY.licence].reset_index(drop=True)
Y = X.licence.astype(int)
BROKEN = pd.DataFrame({"age": [12], "licence": [True]})
RULES = "IF licence THEN 1 \n ELSE 0"


@pytest.mark.parametrize(
    "source",
    [
        None,
        make_pipeline(StandardScaler(), DecisionTreeClassifier()),
        RandomForestClassifier(2, max_features=None, random_state=0),
        gdfxp.DecisionSetClassifier(),
        "FEATURE age: integer \n" + RULES,
    ],
)
def test_witnesses_keep_an_assumption_and_a_row_that_breaks_it_is_an_error(source):
    clf = clone(GDFClassifier(source, assume=ASSUMPTION)).fit(X, Y)
    clf = pickle.loads(pickle.dumps(clf))
    assert (clf.predict(X) == Y).all()
    assert clf.explain(X[:1], kind="cxp")[0].cxps[0].changes == {"age": 18, "licence": True}
    for model in (clf, clf.model_, gdfxp.from_estimator(clf.estimator_, X, assume=ASSUMPTION)):
        assert gdfxp.Explainer(model).cxp(X.iloc[0]).changes == {"age": 18, "licence": True}
        for rows in (BROKEN, BROKEN.astype(np.float32)):
            with pytest.raises(RowError, match="breaks the assumption"):
                model.predict(rows)


def test_written_rules_keep_their_assumptions_when_they_get_the_labels_of_y():
    clf = GDFClassifier(f"ASSUME {ASSUMPTION} \n {RULES}", assume="age > 0").fit(X, Y)
    assert (clf.model_.classes, clf.model_.assumptions) == ((1, 0), (ASSUMPTION, "age > 0"))


def test_a_file_is_read_once(tmp_path):
    (path := tmp_path / "known.rules").write_text(f"ASSUME {ASSUMPTION}")
    source = make_pipeline(StandardScaler(), DecisionTreeClassifier())
    clf = GDFClassifier(source, assume=path).fit(X, Y)
    path.unlink()
    with pytest.raises(RowError, match=r"known\.rules"):
        clf.predict(BROKEN.astype(np.float32))


def test_an_assumption_names_a_group():
    dummies = pd.get_dummies(pd.DataFrame({"housing": ["own", "rent", "free"] * 3}))
    clf = GDFClassifier(one_hot="auto", assume="housing != free").fit(dummies, dummies.housing_own)
    assert gdfxp.Explainer(clf).cxp(dummies.iloc[0]).changes == {"housing": "rent"}


@pytest.mark.parametrize(
    ("assume", "problem"),
    [("ages > 0", "Did you mean 'age'"), ("FEATURE car: boolean \n ASSUME car", "columns of X")],
)
def test_an_assumption_is_about_the_columns(assume, problem):
    with pytest.raises(InputError, match=problem):
        GDFClassifier(assume=assume).fit(X, Y)


def test_assumptions_behind_a_transformer_are_refused():
    pipeline = make_pipeline(StandardScaler(), GDFClassifier(assume="x0 < 9")).fit(X, Y)
    with pytest.raises(InputError, match="for the whole pipeline"):
        gdfxp.from_estimator(pipeline)
