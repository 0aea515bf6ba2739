"""Rules that vote, against their plain evaluation."""

import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp import GDF, InputError, RowError, Rule
from gdfxp.formats import saved_json
from gdfxp.formats.io.source import Source
from gdfxp.gdf import gdf_of, model_of
from tests import strategies
from tests.support import EXAMPLES, run

WEIGHTED = "WEIGHT 0.5 IF x > 1 THEN a\nWEIGHT 2 IF y > 1 THEN b\n"
VOTE = f"POLICY vote\n{WEIGHTED}"


@given(reference=strategies.voting_sets())
def test_classes_and_scores_are_those_of_the_plain_sums(reference):
    model, rows = reference.model, reference.rows
    assert model.predict(rows).tolist() == reference.labels
    assert model.scores(rows).tolist() == [[*reference.totals(row).values()] for row in rows]


@given(reference=strategies.voting_sets())
def test_text_json_and_pickles_keep_the_votes(reference):
    model = reference.model
    saved = saved_json.write(model_of(model))
    assert json.loads(saved)["version"] == 2
    from_json = gdf_of(saved_json.read(Source("m", saved.encode())))
    for twin in (GDF.from_rules(str(model)), from_json, pickle.loads(pickle.dumps(model))):
        assert twin.rules == model.rules
        assert twin.predict(reference.rows).tolist() == reference.labels


@given(reference=strategies.voting_sets(), data=st.data())
def test_rows_that_lack_required_values(reference, data):
    blanked = data.draw(st.sets(st.sampled_from(reference.names), min_size=1))
    row = {**data.draw(st.sampled_from(reference.rows)), **dict.fromkeys(blanked)}
    failing = GDF.from_rules(f"MISSING fails\n{reference!r}")
    assert failing.predict([row])[0] == reference.predict(row)
    assert failing.scores([row]).tolist() == [[*reference.totals(row).values()]]

    unknown = {name for name in blanked if None not in reference.domains[name]}
    known = [name for name in reference.names if name not in unknown]
    completions = [x for x in reference.rows if all(x[name] == row[name] for name in known)]
    answer = reference.model.predict([row], errors="record")[0]
    assert isinstance(answer, RowError) or {*map(reference.predict, completions)} == {answer}


def test_a_lacking_value_is_an_error_only_where_it_may_matter():
    model = GDF.from_rules(VOTE + "ELSE c")
    rows = [{"x": None, "y": 2}, {"x": None, "y": 0}, {"x": "much", "y": 2}]
    sure, doubtful, invalid = model.predict(rows, errors="record")
    assert sure == "b" and isinstance(doubtful, RowError) and isinstance(invalid, RowError)
    with pytest.raises(RowError, match="x"):
        model.scores(rows[:1])


def test_a_last_rule_that_always_holds_votes_too():
    model = GDF.from_rules(VOTE + "IF TRUE THEN c")
    assert (model.rules.default, model.predict([{"x": 2, "y": 0}])[0]) == (None, "c")


def test_weight_stays_free_as_a_name():
    text = "POLICY vote\n\nPRIORITY 1 WEIGHT -2.5 IF weight > 3 AND x THEN weight\n"
    assert str(gdfxp.DecisionSet.parse(text.replace("IF weight", "IF\nweight"))) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WEIGHTED, 'line 1: .*POLICY vote.*policy="any"'),
        ("POLICY vote\nWEIGHT heavy IF x THEN a", "line 2.*WEIGHT 2 IF"),
        ("POLICY vote\nWEIGHT 1e999 IF x THEN a", "line 2.*a number"),
        ("POLICY vote\nWEIGHT 1 WEIGHT 2 IF x THEN a", "line 2.*IF"),
        ("POLICY vote\nWEIGHT -1e308 IF x THEN a\nELSE b", "scale its weights down"),
    ],
)
def test_bad_weights_in_text(text, message):
    with pytest.raises(InputError, match=message):
        GDF.from_rules(text)


@pytest.mark.parametrize("weight", ["2", True, float("nan"), float("inf"), 10**400], ids=type)
def test_a_weight_is_a_finite_number(weight):
    with pytest.raises(InputError, match="weight"):
        Rule("x", "a", weight=weight)


def test_a_chosen_policy_uses_or_drops_the_weights():
    row = [{"x": 2, "y": 2}]
    assert GDF.from_rules(WEIGHTED, policy="vote").predict(row)[0] == "b"
    listed = GDF.from_rules(VOTE, policy="first")
    assert listed.predict(row)[0] == "a" and "WEIGHT" not in str(listed)


@pytest.mark.parametrize("format", ["csv", "xlsx", "nnf", "sdd"])
def test_formats_without_weights_refuse_votes(tmp_path, format):
    with pytest.raises(InputError, match=r"vote|scores"):
        gdfxp.save(GDF.from_rules(VOTE), tmp_path / f"model.{format}")
    assert not [*tmp_path.iterdir()]


def test_the_rows_of_a_table_vote_with_equal_weights(write):
    path = write("m.csv", "x,weight,class\n> 1,5,a\n> 2,-,b\n> 3,-,b\n")
    with pytest.warns(gdfxp.GdfxpWarning, match="'weight' is read as a feature"):
        model = gdfxp.load(path, policy="vote")
    assert model.scores([{"x": 4, "weight": 5}]).tolist() == [[1, 2]]


def test_a_condition_whose_tree_is_huge_is_refused_with_its_line(monkeypatch):
    monkeypatch.setattr(gdfxp.limits, "VOTE_TESTS", gdfxp.limits.VOTE_TESTS._replace(most=2000))
    pairs = " OR ".join(f"a{number} AND b{number}" for number in range(40))
    with pytest.raises(InputError, match=r"line 4: .*becomes a tree"):
        GDF.from_rules(f"{VOTE}IF {pairs} THEN a")


def test_the_weights_grow_with_the_rules_and_not_with_the_classes():
    rules = [Rule(f"{number} < x <= {number + 2}", number, weight=2) for number in range(300)]
    model = GDF.from_rules(gdfxp.DecisionSet(rules, policy="vote", default=-1))
    ensemble = model_of(model).ensemble
    assert len(ensemble.weights) <= 2 * len(rules) + 1
    assert ensemble.sets == (0,), "a range is two cuts"
    assert model.predict([{"x": 0}, {"x": 250.5}]).tolist() == [-1, 249]


def test_a_notebook_shows_the_weights():
    page = GDF.from_rules(VOTE)._repr_html_()
    assert ">weight</th>" in page and ">0.5</td>" in page


def test_the_example_from_the_command_line():
    path = EXAMPLES / "screening.rules"
    assert "review" in run("predict", path, "--row", "30000,22,rent,yes").out
