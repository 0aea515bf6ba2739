"""CatBoost's JSON, against the answers that CatBoost gave when the fixtures were made."""

import json

import numpy as np
import pytest

import gdfxp
from tests.booster_data import margins
from tests.support import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "catboost"


def changed(name, change, tmp_path):
    change(document := json.loads((FOLDER / f"{name}.json").read_text()))
    (path := tmp_path / "model.json").write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_a_file_gives_the_scores_and_classes_of_catboost(path):
    model, answers = gdfxp.load(path), np.load(path.with_suffix(".npz"))
    assert model.feature_names == ("a", "b b", "c", "d")
    given, expected = model.predict(answers["rows"]).tolist(), answers["classes"].tolist()
    assert [*map(repr, given)] == [*map(repr, expected)]
    scores = margins(model, answers["rows"])
    if path.stem == "scaled":
        scores = 0.7 * scores + 0.1
    seen = [0, 2, 4] if path.stem == "multi-unseen-class" else ...
    assert (scores == answers["scores"][:, seen]).all()


@pytest.mark.parametrize("name", ["biased", "threshold"])
def test_a_threshold_applies_to_the_probability(name):
    model, answers = (
        gdfxp.load(FOLDER / f"{name}.json", threshold=0.7),
        np.load(FOLDER / f"{name}.npz"),
    )
    passed = 1 / (1 + np.exp(-answers["scores"])) > 0.7
    assert 0 < passed.mean() < 1
    assert ((model.predict(answers["rows"]) == model.classes[1]) == passed).all()


def with_loss(name):
    return lambda model: model["model_info"]["params"]["loss_function"].update(type=name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        *((with_loss(name), f"'{name}'") for name in ("RMSE", "YetiRank", "MultiLogloss")),
        (lambda model: model.pop("model_info"), "'unknown'"),
        (lambda model: model["features_info"].update(categorical_features=[{}]), "categorical"),
        (lambda model: model.update(scale_and_bias=[0.7, [0, 0, 0]]), "scale 0.7"),
    ],
)
def test_what_cannot_be_reproduced_is_refused_by_name(change, words, tmp_path):
    with pytest.raises(gdfxp.InputError, match=f"{words}.* not supported"):
        gdfxp.load(changed("multi", change, tmp_path))


def test_the_binary_form_gets_advice(tmp_path):
    (path := tmp_path / "model.cbm").write_bytes(b"CBM1\xa0\x1a\x00\x00\x10\x00\x00\x00")
    with pytest.raises(gdfxp.InputError, match=r'CatBoost.*format="json"'):
        gdfxp.load(path)
