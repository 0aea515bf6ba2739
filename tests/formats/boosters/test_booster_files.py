"""What the files of all boosters share: the command line, and the errors for damage."""

import pytest

from fuzz.booster_seeds import CATBOOST, LIGHTGBM, XGBOOST
from tests.support import python, run


def test_files_load_without_their_libraries(write):
    code = """
import sys, gdfxp
rows = [{"age": 9, "job": "b"}, {"age": 40, "job": "b"}]
for path in sys.argv[1:]: print(*gdfxp.load(path).predict(rows))
assert not {"xgboost", "lightgbm", "catboost", "sklearn"} & sys.modules.keys()
"""
    texts = XGBOOST, LIGHTGBM, CATBOOST
    done = python("-c", code, *(write(f"model-{n}", text) for n, text in enumerate(texts)))
    assert (done.out.splitlines(), done.err) == (["1 1", "1 1", "0 1"], "")


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (XGBOOST, "[1, 3, -1", "[1, 7, -1", 'tree 1, "left_children" has a number outside'),
        (XGBOOST, "[1, 3, -1", "[1, 1, -1", "tree 1 is no tree"),
        (XGBOOST, "[0, 1, 0, 0, 0], ", "[2, 1, 0, 0, 0], ", 'tree 1, "split_indices"'),
        (XGBOOST, "[30, 0, ", "[30, ", 'tree 1, "split_conditions" has 4 entries'),
        (XGBOOST, "[30, ", "[NaN, ", 'tree 1, "split_conditions" has a threshold'),
        (XGBOOST, "[30, ", '["30", ', 'tree 1, "split_conditions" must hold only numbers'),
        (XGBOOST, "0.25]", "1e39]", "a weight is not a number"),
        (XGBOOST, '_nodes": [1]', '_nodes": [0]', "gives node 1 no categories"),
        (XGBOOST, '"tree_info": [0]', '"tree_info": [1]', '"tree_info" has a number outside'),
        (XGBOOST, "[5E-1]", "[2]", '"base_score" must be a probability'),
        (XGBOOST, '"2"', '"2000000000"', "more than 100,000 features"),
        (XGBOOST, "[3, 2, 0]}", "", "line 12"),
        (LIGHTGBM, "left_child=1 -1", "left_child=1 -9", "line 17: left_child must hold"),
        (LIGHTGBM, "29.5 0", "29,5 0", "line 15: threshold must hold only numbers"),
        (LIGHTGBM, "29.5 0", "29.5 1", "line 15: threshold names a set"),
        (LIGHTGBM, "num_leaves=3", "num_leaves=2000000000", "line 19: leaf_value has 3 values"),
        (LIGHTGBM, "decision_type=4 1\n", "", "line 11: decision_type is missing"),
        (LIGHTGBM, "Tree=1\n", "", "line 24: num_leaves comes twice"),
        (LIGHTGBM, "200 40", "200 40 40", "line 9: tree_sizes does not fit"),
        (LIGHTGBM, LIGHTGBM[-130:], "", "line 25: the file stops before"),
        (LIGHTGBM, LIGHTGBM[-40:], "", "line 32: the file stops within"),
        (LIGHTGBM, '"b"]]', '"b"', "line 34: pandas_categorical must hold"),
        (CATBOOST, "[-1, 1]", "[-1, 1, 0]", 'tree 1, "leaf_values" does not fit'),
        (CATBOOST, 'index": 0, "split', 'index": 1, "split', 'tree 1, "float_feature_index"'),
        (CATBOOST, '"bin', '"class_params": {"class_to_label": [0, 0]}, "bin', "comes twice"),
        (CATBOOST, "AsTrue", "Other", 'feature 1, "nan_value_treatment"'),
    ],
    ids=lambda value: value[:12],
)
def test_damage_is_refused_with_its_place(text, old, new, words, write):
    assert old in text
    outcome = run("verify", path := write("model", text.replace(old, new, 1)))
    assert outcome.code == 2
    assert str(path) in outcome.err and words in outcome.err


def test_a_small_file_of_many_tests_on_many_cells_is_refused(write):
    n = 40_000
    lines = {
        "split_feature": [0] * n,
        "threshold": range(1, n + 1),
        "decision_type": [4] * n,
        "left_child": range(-1, -n - 1, -1),
        "right_child": [*range(1, n), -n - 1],
        "leaf_value": [0] * (n + 1),
    }
    tree = "".join(f"{key}={' '.join(map(str, values))}\n" for key, values in lines.items())
    text = LIGHTGBM.replace("num_leaves=1\nleaf_value=0.125\n", f"num_leaves={n + 1}\n{tree}")
    outcome = run("verify", write("model", text))
    assert outcome.code == 2 and "tests on sets of values need more than" in outcome.err
