"""Every query on rules that vote, against brute force."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gdfxp
from tests import strategies
from tests.checks import check_all, check_single
from tests.explanation import test_queries as queries

fewer = settings(max_examples=settings().max_examples // 2)


@fewer
@given(strategies.voting_sets(), st.data())
def test_one_and_all_explanations(reference, data):
    explainer, rows = gdfxp.Explainer(reference.model), data.draw(strategies.rows_of(reference))
    check_single(explainer, reference, rows)
    check_all(explainer, reference, rows)


@pytest.mark.parametrize(
    "query",
    [
        queries.test_target_frozen_and_allowed,
        queries.test_cheapest_preferred_and_without,
        queries.test_a_widened_rule_is_sound_and_cannot_grow,
        queries.test_relevance_and_ranking,
        queries.test_checking_features,
    ],
)
@fewer
@given(reference=strategies.voting_sets(), data=st.data())
def test_the_queries_of_other_models(query, reference, data):
    query.hypothesis.inner_test("auto", reference, data)
