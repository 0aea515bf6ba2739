"""LightGBM's text, against LightGBM itself."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import gdfxp
from tests.booster_data import frame, hard_rows, margins, numbers, recombined

lightgbm = pytest.importorskip("lightgbm")
SMALL = {"n_estimators": 6, "num_leaves": 6, "min_child_samples": 5, "min_data_per_group": 5}
FOREST = {"boosting_type": "rf", "subsample": 0.6, "subsample_freq": 1}


def classifier(**settings):
    return lightgbm.LGBMClassifier(**{**SMALL, "n_jobs": 1, "verbose": -1, **settings})


def loaded(text, tmp_path, **options):
    (path := tmp_path / "model.txt").write_text(text)
    return gdfxp.load(path, **options)


def rows_for(X, text):
    thresholds = {3: [*range(9)]}
    lines = (re.findall(rf"^{key}=(.*)", text, re.M) for key in ("split_feature", "threshold"))
    for column, value in zip(*(" ".join(own).split() for own in lines), strict=True):
        thresholds.setdefault(int(column), []).append(float(value))
    return hard_rows(X, thresholds)


@pytest.mark.parametrize("coded", [[], [3]])
@pytest.mark.parametrize(
    ("classes", "settings"),
    [
        *((classes, {}) for classes in (2, 3)),
        *((classes, FOREST) for classes in (2, 3)),
        (2, {"zero_as_missing": True}),
        (2, {"use_missing": False}),
        (2, {"sigmoid": 0.3}),
        (2, {"objective": "cross_entropy"}),
        (2, {"objective": "multiclass", "num_class": 2}),
        (2, {"min_child_samples": 200}),
        (3, {"boosting_type": "dart"}),
    ],
    ids=str,
)
def test_a_file_gives_the_scores_and_classes_of_lightgbm(classes, settings, coded, tmp_path):
    X, y = numbers(classes)
    source = classifier(**settings).fit(X, y, categorical_feature=coded)
    text = source.booster_.model_to_string()
    model, rows = loaded(text, tmp_path), rows_for(X, text)
    raw = source.predict(rows, raw_score=True) / (6 if settings is FOREST else 1)
    assert (raw == (margins(model, rows) if raw.ndim == 1 else model.scores(rows))).all()
    shares = source.booster_.predict(rows)
    assert (model.predict(rows) == (shares > 0.5 if raw.ndim == 1 else shares.argmax(axis=1))).all()


@pytest.mark.parametrize(("classes", "settings"), [(2, {}), (2, FOREST), (3, {}), (3, FOREST)])
def test_near_ties_go_as_the_rounded_probabilities_do(classes, settings, tmp_path):
    X, y = numbers(classes)
    source, random = classifier(**settings).fit(X, y), np.random.default_rng(0)
    for tree, info in enumerate(source.booster_.dump_model()["tree_info"]):
        for leaf in range(info["num_leaves"]):
            step = 2e-16 if settings else 3e-17
            source.booster_.set_leaf_output(tree, leaf, random.integers(-2, 4) * step)
    rows = hard_rows(X, {})
    assert len(set(expected := source.predict(rows))) == classes
    assert (loaded(source.booster_.model_to_string(), tmp_path).predict(rows) == expected).all()


@pytest.mark.parametrize("settings", [{"sigmoid": 2.5}, FOREST])
def test_a_threshold_applies_to_the_probability(settings, tmp_path):
    X, y = numbers()
    source = classifier(**settings).fit(X, y)
    shares, text = source.predict_proba(X)[:, 1], source.booster_.model_to_string()
    for threshold in (0.4, *shares[:3]):
        assert (
            loaded(text, tmp_path, threshold=threshold).predict(X) == (shares > threshold)
        ).all()


@pytest.mark.parametrize("ordered", [False, True])
def test_categories_have_their_names(ordered, tmp_path):
    X, y = frame(3)
    X["job"] = X["job"].cat.set_categories(X["job"].cat.categories, ordered=ordered)
    source, rows = classifier().fit(X, y), recombined(X)
    model = loaded(source.booster_.model_to_string(), tmp_path)
    assert model.features[3].categories == tuple(X["job"].cat.categories)
    rows["job"] = rows["job"].cat.rename_categories({"a": "new"})
    rows["branch"] = rows["branch"].cat.rename_categories({10: 1})
    assert (model.scores(rows) == source.predict(rows, raw_score=True)).all()


def test_columns_keep_the_spaces_that_the_file_has_lost(tmp_path):
    X = pd.DataFrame({"my debt": range(60), "age_band": [1, 2, 3] * 20})
    source = classifier().fit(X, X["my debt"] > 29)
    model = loaded(source.booster_.model_to_string(), tmp_path)
    assert model.feature_names == ("my_debt", "age_band")
    for rows in (X, X.to_dict("records")):
        assert (model.scores(rows)[:, 1] == source.predict(X, raw_score=True)).all()


def test_categories_that_fit_several_columns_are_refused(tmp_path):
    X, y = frame()
    X = pd.DataFrame({"flag": y, "job": X["job"].cat.as_ordered()})
    with pytest.raises(gdfxp.InputError, match=r"line \d+: .* which columns.*from_estimator"):
        loaded(classifier().fit(X, y).booster_.model_to_string(), tmp_path)


def test_what_cannot_be_reproduced_is_refused_by_name(tmp_path):
    X, y = numbers(3)
    for source, words in (
        (classifier(linear_tree=True), "linear trees"),
        (classifier(objective="multiclassova"), "line 7: .*'multiclassova'"),
        (lightgbm.LGBMRegressor(n_estimators=1, verbose=-1), "line 7: .*'regression'"),
    ):
        with pytest.raises(gdfxp.InputError, match=words):
            loaded(source.fit(X, y).booster_.model_to_string(), tmp_path)
    with pytest.raises(gdfxp.InputError, match=r"dump of LightGBM.*save_model"):
        loaded(json.dumps(source.booster_.dump_model()), tmp_path)
