"""XGBoost's JSON, against XGBoost itself."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp.formats.boosters.splits import last_below, last_up_to
from tests.booster_data import frame, hard_rows, margins, numbers, recombined

xgboost = pytest.importorskip("xgboost")
CODES = {"feature_types": ["q", "q", "int", "c"], "enable_categorical": True}


def classifier(**settings):
    return xgboost.XGBClassifier(**{"n_estimators": 6, "max_depth": 3, "n_jobs": 1, **settings})


def document_of(source):
    return json.loads(source.get_booster().save_raw("json"))


def written(document, tmp_path):
    (path := tmp_path / "model.json").write_text(json.dumps(document))
    return path


def saved(source, tmp_path):
    source.save_model(path := tmp_path / "model.json")
    return path


def rows_for(X, path):
    booster, thresholds = json.loads(path.read_text())["learner"]["gradient_booster"], {3: []}
    for tree in booster.get("gbtree", booster)["model"]["trees"]:
        thresholds[3] += [*tree["categories"], *(code + 1 for code in tree["categories"])]
        for column, value in zip(tree["split_indices"], tree["split_conditions"], strict=True):
            thresholds.setdefault(column, []).append(value)
    return hard_rows(X, thresholds)


def assert_agrees(source, model, rows):
    assert (margins(model, rows) == source.predict(rows, output_margin=True)).all()
    assert (model.predict(rows) == source.predict(rows)).all()


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_thresholds_have_the_rounding_folded_in(threshold):
    thresholds = np.array([threshold], np.float32)
    for last, holds in ((last_below, np.less), (last_up_to, np.less_equal)):
        sides = np.array([*last(thresholds), *np.nextafter(last(thresholds), np.inf)])
        with np.errstate(over="ignore"):
            assert holds(sides.astype(np.float32), thresholds).tolist() == [True, False]


@pytest.mark.parametrize(
    ("classes", "settings"),
    [
        *((classes, {}) for classes in (2, 3)),
        *((classes, CODES) for classes in (2, 3)),
        *((classes, {"booster": "dart", "rate_drop": 0.4}) for classes in (2, 3)),
        (2, {"objective": "binary:logitraw"}),
        (2, {"objective": "binary:hinge"}),
        (2, {"objective": "reg:logistic"}),
        (2, {"base_score": 1e-8}),
        (2, {"tree_method": "exact", "gamma": 4, "max_depth": 5}),
        (3, {"objective": "multi:softmax"}),
        (3, {"num_parallel_tree": 2, "subsample": 0.6, "n_estimators": 2}),
        (3, {"multi_strategy": "multi_output_tree"}),
    ],
    ids=str,
)
def test_a_file_gives_the_margins_and_classes_of_xgboost(classes, settings, tmp_path):
    X, y = numbers(classes)
    path = saved(source := classifier(**settings).fit(X, y), tmp_path)
    assert_agrees(source, gdfxp.load(path), rows_for(X, path))


def test_every_base_score_gives_the_same_margin(tmp_path):
    X, y = numbers()
    document, source = document_of(classifier(n_estimators=1).fit(X, y)), classifier()
    for share in np.random.default_rng(0).uniform(0.4, 0.6, 60):
        document["learner"]["learner_model_param"]["base_score"] = f"{share:.7E}"
        source.load_model(path := written(document, tmp_path))
        assert_agrees(source, gdfxp.load(path), X[:1])


@pytest.mark.parametrize(
    ("classes", "objective"), [(2, "binary:logistic"), (3, "multi:softprob"), (3, "multi:softmax")]
)
def test_near_ties_go_as_the_rounded_probabilities_do(classes, objective, tmp_path):
    X, y = numbers(classes)
    source, random = classifier(objective=objective, base_score=0.5), np.random.default_rng(0)
    document = document_of(source.fit(X, y))
    document["learner"]["learner_model_param"]["base_score"] = "5E-1" if classes == 2 else "0"
    for tree in document["learner"]["gradient_booster"]["model"]["trees"]:
        for node in np.flatnonzero(np.array(tree["left_children"]) < 0):
            tree["split_conditions"][node] = float(random.integers(-2, 4) * 1e-8)
    source.load_model(path := written(document, tmp_path))
    assert len(set(source.predict(X))) == classes
    assert_agrees(source, gdfxp.load(path), hard_rows(X, {}))


@pytest.mark.parametrize("classes", [2, 3])
def test_early_stopping_keeps_the_best_rounds(classes, tmp_path):
    X, y = numbers(classes)
    source = classifier(n_estimators=40, early_stopping_rounds=2, num_parallel_tree=2, eta=1)
    source.fit(X[::2], y[::2], eval_set=[(X[1::2], y[1::2])], verbose=False)
    assert_agrees(source, gdfxp.load(saved(source, tmp_path)), X)
    # Older releases give the size of a round in other ways.
    learner = (document := document_of(source))["learner"]
    learner["attributes"]["best_ntree_limit"] = str(2 * source.best_iteration + 2)
    model = learner["gradient_booster"]["model"]
    for holder, key in (
        ({"": 0}, ""),
        (model, "iteration_indptr"),
        (model["gbtree_model_param"], "num_parallel_tree"),
    ):
        del holder[key]
        with pytest.warns(gdfxp.GdfxpWarning, match="Booster.predict uses the later ones"):
            assert_agrees(source, gdfxp.load(written(document, tmp_path)), X)


def test_the_labels_and_the_missing_mark_of_an_old_classifier_are_read(tmp_path):
    X, y = numbers()
    document = document_of(source := classifier(missing=0).fit(X, y))
    wrapper = {"_estimator_type": "classifier", "missing": 0, "_le": {"classes_": ["no", "yes"]}}
    document["learner"]["attributes"]["scikit_learn"] = json.dumps(wrapper)
    rows = rows_for(X, path := written(document, tmp_path))
    assert (gdfxp.load(path).predict(rows) == np.array(["no", "yes"])[source.predict(rows)]).all()


def test_categories_have_their_names(tmp_path):
    X, y = frame(3)
    source = classifier(enable_categorical=True).fit(X, y)
    model, rows = gdfxp.load(saved(source, tmp_path)), recombined(X)
    assert model.features[2].categories == (10, 20, 30, 40, 50)
    assert model.features[3].categories == tuple(X["job"].cat.categories)
    rows["job"] = rows["job"].cat.reorder_categories(sorted(X["job"].cat.categories))
    assert_agrees(source, model, rows)
    unseen = rows[:1].assign(job=pd.Categorical(["new"]))
    for refusing in (source, model):
        with pytest.raises(ValueError, match="new"):
            refusing.predict(unseen)


def test_a_file_without_the_names_of_its_categories_says_so(tmp_path):
    document = document_of(classifier(enable_categorical=True).fit(*frame()))
    del document["learner"]["gradient_booster"]["model"]["cats"]
    with pytest.warns(gdfxp.GdfxpWarning, match="as their codes"):
        assert gdfxp.load(written(document, tmp_path)).features[3].usually == "integer"


def test_what_cannot_be_reproduced_is_refused_by_name(tmp_path):
    (X, y), (table, _) = numbers(), frame()
    table["job"] = table["job"].cat.rename_categories({"b": "bäcker"})
    for source, words in (
        (classifier(booster="gblinear", max_depth=None).fit(X, y), "'gblinear' is not supported"),
        (classifier(n_estimators=0).fit(X, y), "no trees"),
        (classifier().fit(X, np.column_stack([y, 1 - y])), "several outputs"),
        (classifier(enable_categorical=True).fit(table, y), "'job' is not ASCII"),
        (xgboost.XGBRegressor(n_estimators=1).fit(X, y), "'reg:squarederror'"),
        (xgboost.XGBRegressor(n_estimators=1, objective="reg:logistic").fit(X, y), "reg:logistic"),
        (xgboost.XGBRanker(n_estimators=1).fit(X, y, qid=np.zeros(len(y))), "'rank:ndcg'"),
    ):
        with pytest.raises(gdfxp.InputError, match=words):
            gdfxp.load(saved(source, tmp_path))


def test_other_forms_get_advice(tmp_path):
    booster = classifier().fit(*numbers()).get_booster()
    booster.save_model(tmp_path / "model.ubj")
    for form in ("text", "json"):
        booster.dump_model(tmp_path / f"dump.{form}", dump_format=form)
    for name in ("model.ubj", "dump.text", "dump.json"):
        with pytest.raises(gdfxp.InputError, match=r'XGBoost.*save_model\("model.json"\)'):
            gdfxp.load(tmp_path / name)
