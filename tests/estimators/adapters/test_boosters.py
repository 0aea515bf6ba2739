"""The classifiers of XGBoost, LightGBM and CatBoost, alone and in pipelines."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler

import gdfxp
from tests.booster_data import (
    assert_confirms_witnesses,
    cuts_of,
    frame,
    hard_rows,
    numbers,
    recombined,
)

xgboost, lightgbm = pytest.importorskip("xgboost"), pytest.importorskip("lightgbm")
pytestmark = pytest.mark.filterwarnings("ignore:X does not have valid feature names")


def xgb(**settings):
    small = {"n_estimators": 6, "max_depth": 3, "enable_categorical": True, "n_jobs": 1}
    return xgboost.XGBClassifier(**small | settings)


def lgbm(**settings):
    small = {"n_estimators": 6, "num_leaves": 6, "min_child_samples": 5, "min_data_per_group": 5}
    return lightgbm.LGBMClassifier(**small | settings, learning_rate=0.5, n_jobs=1, verbose=-1)


def cat(**settings):
    small = {"iterations": 6, "depth": 3, "verbose": 0, "allow_writing_files": False}
    return pytest.importorskip("catboost").CatBoostClassifier(**small | settings, thread_count=1)


def assert_agrees(source, model, rows):
    assert model.predict(rows).tolist() == np.ravel(source.predict(rows)).tolist()


def assert_agrees_on_hard_rows(source, X):
    model = gdfxp.from_estimator(source)
    rows = hard_rows(X, cuts_of(model))
    assert_agrees(source, model, rows[~(np.abs(rows) > 1e30).any(axis=1)])


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    "make",
    [
        xgb,
        lgbm,
        cat,
        lambda: xgb(missing=0),
        lambda: xgb(missing=-999.0, booster="dart", rate_drop=0.3),
        lambda: xgboost.XGBRFClassifier(n_estimators=5, max_depth=3, n_jobs=1),
        lambda: make_pipeline(StandardScaler(), xgb(feature_types=["q"] * 4)),
        lambda: make_pipeline(SimpleImputer(), StandardScaler(), lgbm(zero_as_missing=True)),
        lambda: make_pipeline(StandardScaler(), cat()),
        lambda: GridSearchCV(xgb(feature_types=["q", "q", "q", "c"]), {"max_depth": [2]}, cv=2),
    ],
)
def test_numbers_are_read_as_the_library_reads_them(make, classes):
    X, y = numbers(classes)
    assert_agrees_on_hard_rows(make().fit(X, y), X)


@pytest.mark.parametrize("make", [lgbm, cat])
def test_labels_and_names_with_spaces_are_kept(make):
    X, y = numbers(3)
    X, y = pd.DataFrame(X, columns=["a b", "c", "d", "e"]), np.array(["low", "mid", "high"])[y]
    wrapped = gdfxp.GDFClassifier(make()).fit(X, y)
    assert wrapped.model_.feature_names == tuple(X.columns)
    assert_agrees(wrapped.estimator_, wrapped, recombined(X))


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("make", [xgb, lgbm])
def test_pandas_categories_become_categorical_features(make, piped, ordered):
    X, y = frame(3)
    X["job"] = X["job"].cat.set_categories(X["job"].cat.categories, ordered=ordered)
    X["flag"] = X["income"] > 1
    source = make()
    if piped:
        scale = make_column_transformer((StandardScaler(), ["debt"]), remainder="passthrough")
        source = make_pipeline(scale.set_output(transform="pandas"), source)
    wrapped, rows = gdfxp.GDFClassifier(source).fit(X, y), recombined(X)
    features = wrapped.model_.features
    assert [feature.kind for feature in features[2:4]] == ["categorical"] * 2
    assert features[3].open == (make is lgbm)
    if make is lgbm:
        rows["job"] = rows["job"].cat.rename_categories({"a": "new"})
        rows["branch"] = rows["branch"].cat.rename_categories({10: 1})
    for model in (wrapped, gdfxp.from_estimator(wrapped.estimator_, X)):
        assert_agrees(wrapped.estimator_, model, rows)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("make", [xgb, lgbm, cat, lambda: lgbm(zero_as_missing=True)])
def test_the_library_confirms_every_witness(make, classes, tmp_path):
    X, y = frame(classes)
    X = X[["income", "debt"]] if make is cat else X
    source, path = make().fit(X, y), str(tmp_path / "model.json")
    getattr(source, "booster_", source).save_model(
        path, **{"format": "json"} if make is cat else {}
    )
    for model in (gdfxp.from_estimator(source), gdfxp.load(path)):
        assert_confirms_witnesses(source, model, X)


@pytest.mark.parametrize("density", [0, 1])
@pytest.mark.parametrize("make", [xgb, lgbm, cat])
def test_encoders_may_give_sparse_or_dense_rows(make, density):
    X, y = frame()
    X = X.assign(branch=X["branch"].astype(float) - 30, job=X["job"].astype(object))
    hot = OneHotEncoder(handle_unknown="ignore")
    steps = make_column_transformer(
        (hot, ["job"]), remainder="passthrough", sparse_threshold=density
    )
    source = make_pipeline(steps, make()).fit(X, y)
    rows = recombined(X)
    rows.loc[::7, "job"], rows.loc[::5, "income"], rows.loc[::9, "branch"] = "new", 0, 1e-50
    assert_agrees(source, gdfxp.from_estimator(source), rows)


def test_codes_from_an_encoder_may_be_split_as_categories():
    X, y = frame()
    X = X.astype({"job": object})
    codes = OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1)
    steps = make_column_transformer((codes, ["job"]), ("passthrough", ["income", "debt"]))
    source = make_pipeline(steps, lgbm()).fit(X, y, lgbmclassifier__categorical_feature=[0])
    rows = recombined(X)
    rows.loc[::7, "job"] = "new"
    assert_agrees(source, gdfxp.from_estimator(source), rows)


def test_xgboost_takes_what_a_sparse_matrix_leaves_out_for_missing():
    X, y = numbers()
    X = np.nan_to_num(X)
    wrapped = gdfxp.GDFClassifier(xgb()).fit(thin := sparse.csr_matrix(X), y)
    assert (wrapped.estimator_.predict(thin) != wrapped.estimator_.predict(X)).any()
    for rows in (thin, X):
        assert_agrees(wrapped.estimator_, wrapped, rows)
        assert_agrees(wrapped.estimator_, gdfxp.from_estimator(wrapped.estimator_, rows), rows)


@pytest.mark.parametrize("make", [xgb, lgbm, cat])
def test_thresholds_apply_to_the_probability(make):
    X, y = numbers()
    source = make().fit(X, y)
    shares = source.predict_proba(X)[:, 1]
    for threshold in (0.45, *map(float, shares[:4])):
        model = gdfxp.from_estimator(source, threshold=threshold)
        assert (model.predict(X) == (shares > threshold)).all()
    for label in (0, 1):
        wrapper = FixedThresholdClassifier(make(), threshold=0.45, pos_label=label)
        assert_agrees_on_hard_rows(wrapper.fit(X, y), X)


@pytest.mark.parametrize("classes", [2, 3])
def test_a_bare_booster_predicts_with_all_of_its_trees(classes):
    X, y = numbers(classes)
    early = xgb(n_estimators=40, early_stopping_rounds=2, eta=1, booster="dart", rate_drop=0.1)
    early.fit(X[::2], y[::2], eval_set=[(X[1::2], y[1::2])], verbose=False)
    boosters = early.get_booster(), lgbm().fit(X, y).booster_
    for booster, rows in zip(boosters, (xgboost.DMatrix(X), X), strict=True):
        shares = booster.predict(rows)
        expected = shares > 0.5 if classes == 2 else shares.argmax(axis=1)
        assert (gdfxp.from_estimator(booster).predict(X) == expected).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: xgb(objective="multi:softprob", num_class=2), "two labels for each row"),
        (lambda: xgb(missing=0), "missing=0 hides"),
        (lambda: lgbm(pred_early_stop=True), "pred_early_stop"),
        (lambda: lgbm(linear_tree=True), "^LightGBM's linear trees are not supported"),
        (lambda: lgbm(objective=lambda y, raw: (raw - y, y * 0 + 1)), "'custom'"),
        (lambda: xgboost.XGBRegressor(n_estimators=1, enable_categorical=True), "a regressor"),
    ],
)
def test_what_cannot_be_reproduced_is_refused_by_name(make, words):
    with pytest.raises(gdfxp.InputError, match=words):
        gdfxp.from_estimator(make().fit(*frame()))


@pytest.mark.parametrize("make", [xgb, lgbm, cat])
def test_an_unfitted_booster_is_refused(make):
    with pytest.raises(gdfxp.InputError, match="is not fitted"):
        gdfxp.from_estimator(make())


@pytest.mark.parametrize(
    ("values", "settings"),
    [([-np.inf, 1.0], {}), (["good day sir", "bad night now"], {"text_features": ["a"]})],
)
def test_a_model_that_catboost_cannot_write_is_refused(values, settings):
    source = cat(**settings).fit(pd.DataFrame({"a": values * 50}), [0, 1] * 50)
    with pytest.raises(gdfxp.InputError, match=r"cannot write it as JSON \((JSON|Can save)"):
        gdfxp.from_estimator(source)
