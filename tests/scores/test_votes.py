"""Rules that vote, against their plain evaluation."""

import pickle

from hypothesis import given

import gdfxp
from tests import strategies


@given(reference=strategies.voting_sets())
def test_classes_and_scores_are_those_of_the_plain_sums(reference):
    model, rows = reference.model, reference.rows
    assert model.predict(rows).tolist() == reference.labels
    assert model.scores(rows).tolist() == [[*reference.totals(row).values()] for row in rows]


@given(reference=strategies.voting_sets())
def test_text_and_pickles_keep_the_votes(reference):
    model = reference.model
    for twin in (gdfxp.GDF.from_rules(str(model)), pickle.loads(pickle.dumps(model))):
        assert twin.rules == model.rules
        assert twin.predict(reference.rows).tolist() == reference.labels
