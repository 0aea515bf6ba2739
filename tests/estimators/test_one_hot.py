"""Groups of dummy columns: finding them, explaining by them, and rows that hold them."""

import pickle
import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import gdfxp
from gdfxp import GDFClassifier, GdfxpWarning, InputError, RowError
from gdfxp.estimators.one_hot import groups_in
from tests.support import run

VALUES = {
    "housing": ["free", "own", "rent"],
    "checking_status": ["<0", "<=200", "no checking"],
    "children": [0, 1, 2],
}
EVERY = pd.DataFrame(product(*VALUES.values()), columns=list(VALUES))
RAW = pd.concat([EVERY] * 4, ignore_index=True)
X = pd.get_dummies(RAW)
Y = np.where((RAW.housing == "own") & (RAW.checking_status != "<0"), "approve", "reject")
HOUSING = ["housing_free", "housing_own", "housing_rent"]
ROW = dict(X.iloc[-1])  # rents, and has no checking account


@pytest.fixture(scope="module")
def clf():
    return GDFClassifier(one_hot="auto").fit(X, Y)


def found(frame):
    return {g.name: list(g.categories) for g in groups_in(frame, list(frame.columns), "auto")}


def minimal(sets):
    return {each for each in sets if not any(set(other) < set(each) for other in sets)}


@settings(max_examples=12)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.integers(0, 2))
def test_explanations_are_those_of_brute_force(seed, drop_first, shuffled, kind):
    random = np.random.default_rng(seed)
    dummies = pd.get_dummies(RAW, drop_first=drop_first)
    dummies = dummies[random.permutation(dummies.columns)] if shuffled else dummies
    tree = DecisionTreeClassifier(max_depth=4, random_state=0)
    source = [
        tree,
        make_pipeline(StandardScaler(), tree),
        RandomForestClassifier(2, max_depth=3, random_state=0),
    ][kind].fit(dummies, np.tile(random.integers(0, 2, len(EVERY)), 4))
    model = gdfxp.from_estimator(source, dummies, one_hot="auto", allow_missing=False)
    rows = dummies[: len(EVERY)]
    labels = source.predict(rows)
    assert model.predict(rows.to_numpy(float)).tolist() == labels.tolist()
    subsets = [each for size in range(4) for each in combinations(model.feature_names, size)]
    at = int(random.integers(len(rows)))
    forcing = [
        names
        for names in subsets
        if (labels[(EVERY[[*names]] == EVERY.loc[at, [*names]]).all(axis=1)] == labels[at]).all()
    ]
    answer = gdfxp.Explainer(model).explain(rows[at : at + 1], kind="both", limit=None)[0]
    assert {axp.features for axp in answer.axps} == minimal(forcing)
    hitting = [names for names in subsets if all(set(names) & set(axp) for axp in forcing)]
    assert {cxp.features for cxp in answer.cxps} == minimal(hitting)
    for cxp in answer.cxps:
        witness = pd.DataFrame([cxp.witness])
        assert source.predict(witness)[0] == cxp.label != labels[at]
        flags = witness.drop(columns="children").iloc[0]
        assert (rows[flags.index].astype(int) == flags).all(axis=1).any()


@pytest.mark.parametrize("drop_first", [False, True])
@pytest.mark.parametrize("kind", [GDFClassifier, gdfxp.DecisionSetClassifier])
def test_no_witness_is_impossible(kind, drop_first):
    dummies = pd.get_dummies(RAW, drop_first=drop_first)
    fitted = pickle.loads(pickle.dumps(clone(kind(one_hot="auto")).fit(dummies, Y)))
    assert fitted.model_.feature_names == ("children", "housing", "checking_status")
    assert (fitted.predict(dummies) == Y).all()
    cxps = [row.cxps[0] for row in fitted.explain(dummies, kind="cxp")]
    witnesses = pd.DataFrame([cxp.witness for cxp in cxps])
    assert set(map(tuple, witnesses.to_numpy())) <= set(map(tuple, dummies.to_numpy()))
    source = getattr(fitted, "estimator_", fitted)
    assert source.predict(witnesses).tolist() == [cxp.label for cxp in cxps]
    assert fitted.predict_proba(witnesses).shape == (len(Y), 2)


def test_results_name_the_group_and_witnesses_keep_the_columns(clf):
    explainer = gdfxp.Explainer(clf)
    cxp = pickle.loads(pickle.dumps(explainer.cxp(ROW)))
    assert (str(cxp), cxp.changes) == ("would be approve IF housing = own", {"housing": "own"})
    assert cxp.witness == {**ROW, "housing_own": 1, "housing_rent": 0}
    assert str(explainer.axp(X.iloc[-1])) == "IF housing in {free, rent} THEN reject"
    result = clf.explain(X[-1:], kind="cxp")
    assert "housing = own (now rent)" in result.to_text()
    assert result.to_frame().changes.iloc[0] == ({"housing": "own"},)
    assert pickle.loads(pickle.dumps(result))[0].cxps[0] == cxp
    assert explainer.cxp(ROW, frozen=["housing"]) is None
    assert explainer.cxp(ROW, allowed={"housing": ["free"]}) is None
    with pytest.raises(InputError, match="value 'own' of the feature 'housing'"):
        explainer.cxp(ROW, frozen=["housing_own"])
    check = explainer.check(["children"], ROW)
    assert (list(check.counterexample), "housing = own" in str(check)) == (list(X), True)
    check = explainer.check("IF children > 1 THEN reject", data=X)
    assert clf.estimator_.predict(pd.DataFrame([check.counterexample]))[0] == "approve"


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"housing_own": 1}, "a 1 in each of 'housing_own', 'housing_rent'"),
        ({"housing_rent": 0}, "has no 1 in"),
        ({"housing_own": 0.5}, "'housing_own' is 0.5"),
        ({"housing_own": None}, "'housing_own' has no value"),
        ({"housing": "own"}, "its dummy columns say 'rent'"),
    ],
)
def test_a_row_that_suits_no_category_is_its_own_error(clf, change, problem):
    rows = [ROW, ROW | change]
    with pytest.raises(RowError, match=problem):
        clf.predict(rows)
    with pytest.raises(RowError, match=problem):
        gdfxp.Explainer(clf.model_).axp(rows[1])
    assert [row.label for row in clf.explain(rows, errors="record")] == ["reject", None]


def test_a_row_may_name_the_group(clf):
    assert (clf.model_.predict(RAW) == Y).all()
    assert clf.predict([ROW, RAW.iloc[13].to_dict()]).tolist() == ["reject", "approve"]


@pytest.mark.parametrize("suffix", ["json", "rules"])
def test_a_saved_model_explains_a_file_of_dummy_columns(tmp_path, suffix):
    shuffled = X[sorted(X, key=lambda name: name[::-1])]
    fitted, path = GDFClassifier(one_hot="auto").fit(shuffled, Y), str(tmp_path / f"m.{suffix}")
    gdfxp.save(fitted.model_, path)
    assert gdfxp.load(path).features == fitted.model_.features
    X.to_csv(data := str(tmp_path / "rows.csv"), index=False)
    lines = run("explain", path, "--data", data, "--kind", "cxp", "--format", "json").lines
    cxps = [line["cxps"][0] for line in lines]
    witnesses = pd.DataFrame([cxp["witness"] for cxp in cxps])
    assert fitted.estimator_.predict(witnesses).tolist() == [cxp["class"] for cxp in cxps]
    named = ",".join(f"{name}={int(value)}" for name, value in ROW.items())
    for row in (named, ",".join(str(int(ROW[name])) for name in shuffled)):
        assert "housing = own (now rent)" in run("explain", path, "--row", row).out
    assert run("report", path, "--data", data, "-o", page := tmp_path / "r.html").code == 0
    assert "housing = own" in page.read_text("utf-8")
    with pytest.raises(InputError, match="cannot hold the dummy columns"):
        gdfxp.save(fitted.model_, tmp_path / "m.csv")


def test_written_rules_are_regrouped_and_keep_their_assumptions():
    rules = """ASSUME IF housing_free THEN children < 2
        IF housing_own AND housing_rent THEN reject
        IF NOT housing_rent AND NOT housing_free THEN approve
        ELSE reject"""
    model = GDFClassifier(rules, one_hot={"housing": HOUSING}).fit(X, Y).model_
    assert [*map(str, model.rules)] == ["IF housing = own THEN approve"]
    assert model.assumptions == ("IF housing = free THEN children < 2",)


def test_a_requirement_names_the_group_and_its_counterexample_keeps_the_columns(clf):
    verdict = gdfxp.verify(clf.model_, require="INDEPENDENT OF housing")
    cases = verdict.requirements[0].counterexample
    rows = pd.DataFrame([case.point for case in cases])
    assert sorted(clf.estimator_.predict(rows)) == ["approve", "reject"]
    assert ("housing = own" in str(verdict), "housing_own" in str(verdict)) == (True, False)


@pytest.mark.parametrize(
    "options", [{}, {"drop": "first"}, {"handle_unknown": "ignore"}, {"max_categories": 2}]
)
def test_an_estimator_may_group_what_an_encoder_makes(options):
    encoder = OneHotEncoder(sparse_output=False, **options).set_output(transform="pandas")
    pipeline = make_pipeline(encoder, GDFClassifier(one_hot="auto")).fit(RAW, Y)
    assert pipeline[-1].model_.feature_names == tuple(VALUES)
    model = gdfxp.from_estimator(pipeline, RAW)
    assert (model.predict(RAW) == pipeline.predict(RAW)).all()
    cxps = [cxp for row in gdfxp.Explainer(model).explain(EVERY, kind="cxp") for cxp in row.cxps]
    witnesses = pd.DataFrame([cxp.witness for cxp in cxps])
    assert pipeline.predict(witnesses).tolist() == [cxp.label for cxp in cxps]


def test_groups_that_pass_through_a_transformer_are_for_the_whole_pipeline():
    scaler = StandardScaler(with_mean=False, with_std=False).set_output(transform="pandas")
    pipeline = make_pipeline(scaler, GDFClassifier(one_hot="auto")).fit(X, Y)
    with pytest.raises(InputError, match="for the whole pipeline"):
        gdfxp.from_estimator(pipeline, X, one_hot=False)


def test_a_grouped_model_is_not_compared_with_one_of_free_columns(clf):
    with pytest.raises(InputError, match="in one way throughout"):
        gdfxp.diff(clf.model_, GDFClassifier(one_hot=False).fit(X, Y).model_)


@pytest.mark.parametrize("separator", ["_", "__", "=", ": ", "."])
@pytest.mark.parametrize("drop_first", [False, True])
def test_auto_finds_the_names_that_get_dummies_was_given(separator, drop_first):
    values = {
        "other_parties": ["a", "co applicant", "none"],
        "other_payment_plans": ["bank", "none", "stores"],
        "personal_status": ["female", "male div/sep", "male single"],
        "checking_status": ["0<=X<200", "<0", "<=200"],
    }
    raw = pd.DataFrame(product(*values.values()), columns=list(values))
    frame = pd.get_dummies(raw, prefix_sep=separator, drop_first=drop_first)
    expected = {name: [*x[1:], "all zero"] if drop_first else x for name, x in values.items()}
    if separator == "." and drop_first:  # the shared "male " and "<" hide that separator
        assert sorted(map(len, found(frame).values())) == [3] * 4
    else:
        assert found(frame) == expected


def test_auto_groups_nothing_on_a_guess():
    own, rare = X.housing_own, np.arange(len(X))
    flags = {"is_male": own, "is_student": ~own, "has_car": own, "left": own, "right": ~own}
    assert found(pd.DataFrame(flags | {"tag_a": own, "tag_b": X.children > 0})) == {}
    with pytest.warns(GdfxpWarning, match="did not group symptom .* may be chance"):
        assert found(pd.DataFrame({"symptom_a": rare < 3, "symptom_b": rare > 104})) == {}
    beside = X[HOUSING].assign(housing_benefit=X.children > 0, housing_cost=X.children)
    assert found(beside) == {"housing": VALUES["housing"]}


def test_auto_keeps_unseen_categories_and_rows_of_nan_and_avoids_taken_names():
    raw = pd.Categorical(["own", "rent", None] * 20, ["free", "own", "rent"])
    frame = pd.get_dummies(raw, prefix="housing").assign(housing=1.5)
    assert found(frame) == {"housing_group": ["free", "own", "rent", "all zero"]}


@pytest.mark.parametrize(
    "fit",
    [
        lambda **options: GDFClassifier(**options).fit(X, Y),
        lambda **options: gdfxp.DecisionSetClassifier(**options).fit(X, Y),
        lambda **options: GDFClassifier(gdfxp.DecisionSetClassifier(), **options).fit(X, Y),
        lambda **options: gdfxp.from_estimator(DecisionTreeClassifier().fit(X, Y), X, **options),
    ],
)
def test_ungrouped_columns_get_one_warning(fit):
    for options, count in (({}, 1), ({"one_hot": False}, 0), ({"one_hot": "auto"}, 0)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit(**options)
        assert all(each.filename == __file__ for each in caught)
        assert ["housing (housing_free" in str(each.message) for each in caught] == [True] * count


def test_a_dict_may_give_positions_and_needs_no_rows():
    matrix = sparse.csr_matrix(X.to_numpy(float))
    fitted = GDFClassifier(one_hot={"housing": [1, 2, "x3"]}).fit(matrix, Y)
    assert fitted.model_.feature("housing").categories == ("x1", "x2", "x3")
    assert (fitted.predict(matrix) == Y).all()
    model = gdfxp.from_estimator(DecisionTreeClassifier().fit(X, Y), one_hot={"housing": HOUSING})
    assert model.feature("housing").categories == (*VALUES["housing"], "all zero")


@pytest.mark.parametrize(
    ("one_hot", "problem"),
    [
        (True, "cannot be True"),
        ({"housing": "housing_own"}, "needs a list of columns"),
        ({"housing": ["housing_owns"]}, "Did you mean 'housing_own'"),
        ({"children": HOUSING}, "also a column"),
        ({"a": HOUSING, "b": HOUSING[:1]}, "twice"),
        ({"a": ["housing_own", "checking_status_<0"]}, "does not suit row 10 "),
        ({"a": ["children"]}, "'children' is 2"),
    ],
)
def test_bad_groups_are_refused(one_hot, problem):
    with pytest.raises(InputError, match=problem):
        GDFClassifier(one_hot=one_hot).fit(X, Y)


def test_auto_needs_rows(clf):
    with pytest.raises(InputError, match="needs rows"):
        gdfxp.from_estimator(clf.estimator_, one_hot="auto")
