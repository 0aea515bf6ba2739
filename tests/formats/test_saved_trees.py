"""Forests and boosters as JSON, against a slow reading of the format as the docs describe it."""

import json
import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp import limits
from tests.support import ROOT, run

FOREST = ROOT / "tests" / "fixtures" / "version-2-trees.json"
BOOSTER = FOREST.with_name("version-2-booster.json")
# A value in each cell of the forest's features.
CELLS = {"age": [25, 59.9, 60, None], "job": ["clerk", "cook", "pilot"], "owner": [False, True]}
POINTS = list(product(*(range(len(values)) for values in CELLS.values())))
ROWS = [dict(zip(CELLS, values, strict=True)) for values in product(*CELLS.values())]


def scores_at(document, point):
    scoring = document["scoring"]
    number = np.float32 if scoring["float32"] else np.float64
    totals = [*map(number, scoring["base"])]
    for tree in document["trees"]:
        features, node = tree["features"], 0
        while features[node] >= 0:
            split, cell = sum(f >= 0 for f in features[:node]), point[features[node]]
            cells = int(document["sets"][tree["sets"][split]], 16) if "sets" in tree else 0
            node = 2 * split + (1 if cell < tree["cuts"][split] or cells >> cell & 1 else 2)
        leaf = features[:node].count(-1)
        place = (tree["leaves"][leaf] if "leaves" in tree else leaf) * tree["width"]
        for shift in range(tree["width"]):
            totals[tree["score"] + shift] += number(tree["weights"][place + shift])
    return [float(total / number(scoring["divisor"])) for total in totals]


@st.composite
def trees(draw):
    features, cuts, sets, waiting = [], [], [], 1
    while len(features) < waiting:
        features.append(f := draw(st.integers(-1, 2)) if len(features) < 6 else -1)
        if f >= 0:
            size, waiting = len([*CELLS.values()][f]), waiting + 2
            cuts.append(draw(st.integers(0, size)))
            sets.append(draw(st.integers(0, 2**size - 1)))
    score, width = draw(st.sampled_from([(0, 1), (1, 1), (0, 2)]))
    tree, rows = {"score": score, "width": width, "features": features, "cuts": cuts}, len(cuts) + 1
    if draw(st.booleans()):
        tree |= {"leaves": draw(st.lists(st.integers(0, 1), min_size=rows, max_size=rows))}
        rows = 2
    weights = st.sampled_from([0, 1, 0.1, 0.2, -0.3, 1e-9, 2.0**24])
    tree["weights"] = draw(st.lists(weights, min_size=rows * width, max_size=rows * width))
    return tree | ({"sets": sets} if draw(st.booleans()) else {})


@given(st.lists(trees(), max_size=4), st.booleans())
def test_trees_are_read_as_described_and_come_back_whole(tmp_path_factory, forest, float32):
    path, document = tmp_path_factory.mktemp("trees") / "m.json", json.loads(FOREST.read_text())
    document |= {"trees": forest, "sets": [f"{cells:x}" for cells in range(16)]}
    document["scoring"] |= {"float32": float32, "base": [0.1, 0], "divisor": 3}
    path.write_text(json.dumps(document))
    expected, model = [scores_at(document, point) for point in POINTS], gdfxp.load(path)
    assert model.scores(ROWS).tolist() == expected
    gdfxp.save(model, path)
    assert [scores_at(json.loads(path.read_text()), point) for point in POINTS] == expected
    assert gdfxp.load(path).scores(ROWS).tolist() == expected


@pytest.mark.parametrize("path", [FOREST, BOOSTER], ids=lambda path: path.name)
def test_a_kept_file_is_written_again_as_it_is(path, tmp_path):
    gdfxp.save(pickle.loads(pickle.dumps(gdfxp.load(path))), tmp_path / "m.json")
    assert (tmp_path / "m.json").read_text() == path.read_text()


@pytest.mark.parametrize("name", ["RandomForest", "GradientBoosting", "AdaBoost"])
def test_a_fitted_ensemble_comes_back_whole(name, tmp_path):
    from sklearn import datasets, ensemble

    X, y = datasets.load_iris(return_X_y=True)
    fitted = getattr(ensemble, f"{name}Classifier")(n_estimators=5, random_state=0).fit(X, y)
    model, rows = gdfxp.from_estimator(fitted, X), np.random.default_rng(0).permuted(X, axis=0)
    loaded = gdfxp.load(gdfxp.save(model, tmp_path / "m.json"))
    assert (loaded.features, [*map(type, loaded.classes)]) == (model.features, [int] * 3)
    assert (loaded.scores(rows) == model.scores(rows)).all()
    assert (loaded.predict(rows) == fitted.predict(rows)).all()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("trees 1 features", [2, 0, -1, -1], 'tree 2: "features" does not form a tree'),
        ("trees 1 features", [-1, 0, 0, -1, -1], 'tree 2: "features" does not form a tree'),
        ("trees 1 features", [], 'tree 2: "features" does not form a tree'),
        ("trees 1 features 0", 3, 'tree 2: a number in "features" is out of range'),
        ("trees 1 features 2", -2, 'tree 2: a number in "features" is out of range'),
        ("trees 1 features 0", 2**32 + 1, 'tree 2: a number in "features" is out of range'),
        ("trees 1 features 0", 2**70, 'tree 2: a number in "features" is out of range'),
        ("trees 1 features 0", True, 'tree 2: "features" is missing or has the wrong type'),
        ("trees 1 cuts 0", 3, 'tree 2: a number in "cuts" is out of range'),
        ("trees 0 cuts 1", -1, 'tree 1: a number in "cuts" is out of range'),
        ("trees 0 cuts", [1], 'tree 1: "cuts" has the wrong length'),
        ("trees 0 sets 0", 3, 'tree 1: a number in "sets" is out of range'),
        ("trees 0 sets 1", 1, "tree 1: a set holds a cell that its feature lacks"),
        ("trees 0 leaves 2", 2, 'tree 1: a number in "leaves" is out of range'),
        ("trees 0 weights", [1, 0, 1], 'tree 1: "weights" has the wrong length'),
        ("trees 1 weights", [1, 0], 'tree 2: "weights" has the wrong length'),
        ("trees 1 weights 0", float("nan"), "tree 2: a weight is out of range"),
        ("trees 1 weights 0", 10**400, 'tree 2: a number in "weights" is out of range'),
        ("trees 1 weights 0", "1", 'tree 2: "weights" is missing or has the wrong type'),
        ("trees 1 score", 1, 'tree 2: "score" or "width" is out of range'),
        ("trees 1 score", -1, 'tree 2: "score" or "width" is out of range'),
        ("trees 1 width", 0, 'tree 2: "score" or "width" is out of range'),
        ("trees 1", [], 'an entry of "trees" has the wrong type'),
        ("sets 0", "1", '"sets" must be hexadecimal'),
        ("sets 1", "-8", '"sets" must be hexadecimal'),
        ("scoring base", [0], "a score for each class"),
        ("scoring base 0", float("inf"), '"base" is out of range'),
        ("scoring labels", [1, 0], "a score for each class"),
        ("scoring labels 1", 2, "a label is out of range"),
        ("scoring divisor", 0, '"divisor" is out of range'),
        ("scoring divisor", 1.1e-30, '"divisor" is too small'),
        ("scoring slope", -1, '"slope" is out of range'),
        ("scoring probability", "probit", '"probability" has an unknown value'),
        ("scoring link", "log", "unknown key 'link'"),
        ("features 0 cuts", [[60, True], [25, False]], "\"cuts\" of 'age' repeat a value"),
        ("features 1 categories", ["1", "1.0"], "\"categories\" of 'job' repeat a value"),
        ("default", 0, "also rules, circuits or a default"),
    ],
)
def test_damage_is_named(write, place, value, message):
    item = document = json.loads(FOREST.read_text())
    *steps, last = (int(step) if step.isdigit() else step for step in place.split())
    for step in steps:
        item = item[step]
    item[last] = value
    with pytest.raises(gdfxp.InputError, match=f"m.json: .*{message}.*Save the model again"):
        gdfxp.load(write("m.json", json.dumps(document)))


@pytest.mark.parametrize("name", ["TREES", "TREE_NODES", "WEIGHTS", "ADDITIONS", "TEST_BYTES"])
def test_oversized_trees_are_refused(monkeypatch, name):
    monkeypatch.setattr(limits, name, getattr(limits, name)._replace(most=1))
    with pytest.raises(gdfxp.InputError, match=r"more than 1 .*which is the limit"):
        gdfxp.load(FOREST).predict(ROWS)


def test_a_file_that_could_not_be_loaded_is_not_written(monkeypatch, tmp_path):
    model = gdfxp.load(FOREST)
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=100))
    with pytest.raises(gdfxp.LimitError, match="pickle"):
        gdfxp.save(model, tmp_path / "m.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("threshold", [0, 0.125, 0.374, 0.375, 0.5, 0.875, 1])
def test_the_second_class_wins_above_a_threshold_which_is_saved(threshold, tmp_path):
    expected = np.where(gdfxp.load(FOREST).scores(ROWS)[:, 1] > threshold, "yes", "no").tolist()
    assert run("convert", FOREST, "--threshold", threshold, "-o", tmp_path / "m.json").code == 0
    assert gdfxp.load(tmp_path / "m.json").predict(ROWS).tolist() == expected
    again = gdfxp.load(tmp_path / "m.json", threshold=0.5)
    assert again.predict(ROWS).tolist() == gdfxp.load(FOREST).predict(ROWS).tolist()


@pytest.mark.parametrize(
    ("options", "refused"),
    [
        ({"allow_missing": False}, {None}),
        ({"closed": True}, {"pilot"}),
        ({"domains": {"job": ["pilot"]}}, set()),
        ({"domains": {"age": [1], "job": ["nurse"]}, "allow_missing": "seen"}, {None, "pilot"}),
        ({"domains": {"age": [None]}, "allow_missing": "seen"}, set()),
        ({"domains": {"owner": [None]}, "allow_missing": False}, {None}),
    ],
)
def test_narrower_domains_refuse_rows_and_change_no_other(options, refused):
    answers = gdfxp.load(FOREST, **options).predict(ROWS, errors="record")
    for row, answer, expected in zip(ROWS, answers, gdfxp.load(FOREST).predict(ROWS), strict=True):
        assert (
            isinstance(answer, gdfxp.RowError) if refused & {*row.values()} else answer == expected
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"default": 0}, "default= is for rules"),
        ({"policy": "vote"}, "policy= is for rules"),
        ({"threshold": 0.5}, "second of two classes"),
        ({"domains": {"age": [None]}}, "empty cells for age, but the trees do not say"),
    ],
)
def test_options_that_trees_cannot_take_are_refused(options, message):
    with pytest.raises(gdfxp.InputError, match=f"booster.json: .*{message}"):
        gdfxp.load(BOOSTER, **options)
