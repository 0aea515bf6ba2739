"""`diff` and `check` on scored models, against brute force."""

import json
import pickle
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestClassifier

import gdfxp
from gdfxp import GDF, Explainer, LimitError
from gdfxp.gdf import gdf_of, model_of
from gdfxp.model import Model
from gdfxp.scores.ensemble import LEAF
from gdfxp.verification import alignment
from gdfxp.verification.pairs import scored_pair
from tests.engines.scores.random_ensembles import random_domains, random_scored, scored_models
from tests.reference import Column, Rules, holds, text
from tests.strategies import conjunctions, formulas, voting_sets
from tests.support import run

pytestmark = pytest.mark.xdist_group("scores")
FEWER = settings(max_examples=settings.default.max_examples // 4)
SEEDS = st.integers(0, 2**32)


def columns_of(scored):
    """Declare the features of a random ensemble, with the tests that rules may make."""
    found = []
    for name, values in scored.domains.items():
        present = [value for value in values if value is not None]
        kind, signs = f"integer [0, {present[-1]}]", ("<", ">=", "=", "!=")
        if name in scored.categorical:
            kind, signs = "{" + ", ".join(map(str, present[::-1])) + "}", ("=", "!=")
        tests = [(sign, name, value) for sign in signs for value in present]
        if None in values:
            kind, tests = f"{kind}, optional", [*tests, ("is missing", name, None)]
        found.append(Column(name, kind, values, tuple(tests)))
    return tuple(found)


@st.composite
def rules_over(draw, columns, labels):
    """Rules of any policy, with no regard for gaps and overlaps."""
    labels = st.sampled_from(labels)
    rule = st.tuples(conjunctions(columns) | formulas(columns), labels, st.integers(1, 3))
    policy = draw(st.sampled_from(["any", "first", "priority", "vote"]))
    rules = tuple(draw(st.lists(rule, min_size=1, max_size=5)))
    return Rules(columns, rules, policy, draw(st.none() | labels))


def covered(reference, region):
    """Say which rows lie in a region."""
    rules = gdfxp.DecisionSet([gdfxp.Rule(region, 1)], features=reference.model.features, default=0)
    return GDF.from_rules(rules).predict(reference.rows).astype(int) == 1


def check_diff(first, second, models=None):
    outcomes = [(first.classes_at(row), second.classes_at(row)) for row in first.rows]
    result = gdfxp.diff(*models or (first.model, second.model), limit=None)
    seen = np.zeros(len(outcomes), bool)
    for each in result.differences:
        inside, expected = covered(first, each.region), (set(each.first), set(each.second))
        assert all(outcomes[row] == expected for row in np.flatnonzero(inside))
        assert (first.classes_at(each.example), second.classes_at(each.example)) == expected
        assert (inside & ~seen).any()
        assert each.maximal
        seen |= inside
    assert seen.tolist() == [one != other for one, other in outcomes]
    assert result.complete
    assert result.equivalent == (not seen.any())


@FEWER
@given(scored_models(60), st.data())
def test_an_ensemble_against_rules_lists_and_votes(scored, data):
    rules = data.draw(rules_over(columns_of(scored), ["c0", "c1", "c2"]))
    check_diff(*data.draw(st.permutations([scored, rules])))


@FEWER
@given(voting_sets(), st.data())
def test_votes_against_rules_with_other_thresholds(votes, data):
    rules = data.draw(rules_over(votes.columns, "ABZ"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(alignment, "_MOST_WORDED_CUTS", data.draw(st.sampled_from([0, 100])))
        check_diff(*data.draw(st.permutations([votes, rules])))


@FEWER
@given(scored_models(40), st.data())
def test_an_ensemble_against_circuits(scored, data):
    rules = replace(data.draw(rules_over(columns_of(scored), ["c0", "c1"])), policy="any")
    own = model_of(rules.model)
    check_diff(rules, scored, (gdf_of(Model.of_circuits(own.classes, own.circuits)), scored.model))


@FEWER
@given(SEEDS)
def test_two_ensembles(seed):
    random = Random(seed)
    domains = random_domains(random, 60)
    check_diff(random_scored(random, *domains, 6), random_scored(random, *domains, 6))


@FEWER
@given(scored_models(60), SEEDS)
def test_an_ensemble_against_an_edited_copy(scored, seed):
    random = Random(seed)

    def edited(node):
        if isinstance(node, tuple):
            return tuple(-weight for weight in node) if random.random() < 0.1 else node
        name, left, *children = node
        if random.random() < 0.3:  # the same split the other way round, or else another one
            left = set(scored.domains[name]) - left
            children = children[::-1] if random.random() < 0.8 else children
        return [name, left, *map(edited, children)]

    trees = tuple((first, edited(root)) for first, root in scored.trees)
    check_diff(scored, replace(scored, trees=trees))


def test_a_region_is_maximal():
    votes = GDF.from_rules(
        "POLICY vote\nIF x > 1 THEN a\nWEIGHT 2 IF x > 5 AND y > 0 THEN b\nELSE b"
    )
    result = gdfxp.diff(votes, GDF.from_rules("IF x > 1 THEN a", default="b"))
    assert [str(each.region) for each in result.differences] == ["x > 5 AND y > 0"]


@pytest.fixture(scope="module")
def forest():
    X = np.random.default_rng(0).normal(size=(400, 10))
    estimator = RandomForestClassifier(30, random_state=0).fit(X, X[:, :6].sum(axis=1) > 0)
    return estimator, X, gdfxp.from_estimator(estimator, X)


def test_the_same_trees_are_equivalent_without_a_search(forest, tmp_path, monkeypatch):
    estimator, X, model = forest
    monkeypatch.delattr(scored_pair.Searcher, "find")
    gdfxp.save(model, tmp_path / "forest.json")
    assert gdfxp.diff(model, gdfxp.load(tmp_path / "forest.json")).equivalent
    assert gdfxp.diff(gdfxp.from_estimator(estimator, X, allow_missing=False), model).equivalent


def test_another_threshold_or_one_other_leaf_is_found(forest):
    estimator, X, model = forest
    trees = model_of(model).ensemble
    leaf, children = np.flatnonzero(trees.features == LEAF)[5], trees.children.copy()
    children[leaf], old = len(trees.weights), trees.weights[trees.children[leaf] :][:2]
    edited = replace(trees, children=children, weights=np.append(trees.weights, old[::-1]))
    others = gdf_of(Model.of_ensemble(model.classes, edited))
    for other in (others, gdfxp.from_estimator(estimator, X, threshold=0.55)):
        result = gdfxp.diff(model, other, limit=2)
        assert len(result.differences) == 2
        for each in result.differences:
            labels = model.predict([each.example])[0], other.predict([each.example])[0]
            assert labels == (*each.first, *each.second)
            assert labels[0] != labels[1]


def test_a_search_that_gives_up_proves_nothing(forest, tmp_path, monkeypatch):
    estimator, X, model = forest
    reordered = pickle.loads(pickle.dumps(estimator))
    reordered.estimators_.reverse()
    gdfxp.save(model, tmp_path / "a.json")
    gdfxp.save(gdfxp.from_estimator(reordered, X), tmp_path / "b.json")
    monkeypatch.setattr(scored_pair, "_PATIENCE", 0.1)
    assert run("diff", tmp_path / "a.json", tmp_path / "b.json").code == 3


def test_what_is_not_proved_is_said(forest, monkeypatch):
    model = forest[2]
    monkeypatch.setattr(scored_pair, "_PATIENCE", 0.0005)
    monkeypatch.setattr(scored_pair, "_REWARD", 0)
    monkeypatch.setattr(scored_pair, "_WIDENING_CHECK", 1e-5)
    result = gdfxp.diff(model, GDF.from_rules(f"IF {model.feature_names[0]} > 0 THEN no\nELSE yes"))
    assert "(perhaps not maximal)" in str(result)
    assert "there may be more, but the search ran out of effort" in str(result)
    assert json.loads(result.to_json())["differences"][0]["maximal"] is False
    assert pickle.loads(pickle.dumps(result)) == result


def check_rule(reference, parts, label):
    def forces(kept):
        inside = (row for row in reference.rows if holds(("and", kept), row))
        return all(reference.predict(row) == label for row in inside)

    rows = [row for row in reference.rows if holds(("and", parts), row)]
    explainer, conditions = Explainer(reference.model), [*map(text, parts)]
    if not rows:
        with pytest.raises(gdfxp.InputError, match="no input satisfies"):
            explainer.check(conditions, label=label)
        return
    check = explainer.check(conditions, label=label, data=reference.rows)
    assert check.sufficient == forces(parts)
    assert check.covered == len(rows)
    assert check.agreeing == sum(reference.predict(row) == label for row in rows)
    if not check.sufficient:
        assert holds(("and", parts), check.counterexample)
        assert reference.predict(check.counterexample) == check.counterexample_label != label
    elif all(part[0] not in ("and", "or", "not") for part in parts):
        spare = [forces(parts[:k] + parts[k + 1 :]) for k in range(len(parts))]
        assert len(check.needless) == sum(spare)


@FEWER
@given(scored_models(100) | voting_sets(), st.data())
def test_checking_conditions(each_path, reference, data):
    columns = reference.columns if isinstance(reference, Rules) else columns_of(reference)
    _, parts = data.draw(conjunctions(columns))
    parts = tuple(dict.fromkeys([*parts, *data.draw(st.lists(formulas(columns), max_size=1))]))
    row = next((row for row in reference.rows if holds(("and", parts), row)), reference.rows[0])
    check_rule(reference, parts, reference.predict(row))


@FEWER
@given(scored_models(100), st.data())
def test_checking_features(each_path, scored, data):
    row = data.draw(st.sampled_from(scored.rows))
    names = data.draw(st.lists(st.sampled_from(scored.names), unique=True))
    changes, check = scored.changes(row), Explainer(scored.model).check(names, row)
    assert check.sufficient == all(change & set(names) for change in changes)
    if check.sufficient:
        spare = [n for n in names if all(change & (set(names) - {n}) for change in changes)]
        assert list(check.needless) == spare
    else:
        assert all(check.counterexample[name] == row[name] for name in names)
        assert scored.predict(check.counterexample) == check.counterexample_label != check.label


def test_a_check_with_too_little_effort_is_right_or_open(forest):
    _, X, model = forest
    explainer, messages = Explainer(model, effort=None), set()
    for row, effort in product(X[:4], (1e-7, 1e-5, 1e-4)):
        axp = explainer.axp(row)
        for claim in (list(axp.features), axp.rule):
            try:
                check = Explainer(model, effort=effort).check(claim, row)
            except LimitError as error:
                messages.add(str(error))
            else:
                assert check == explainer.check(claim, row)
    assert messages
    assert all("effort" in message for message in messages)
