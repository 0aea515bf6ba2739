"""What the search may prune, on models that are too large or too wide to list explanations of."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdfxp import Explainer
from gdfxp.bits import to_flags
from gdfxp.deadline import NEVER
from gdfxp.engines.interface import OutOfEffortError
from gdfxp.engines.scores import runner
from gdfxp.engines.scores.margins import margins_of
from gdfxp.scores.evaluation import leaves_of, totals_of
from gdfxp.scores.scoring import Scoring
from tests.engines.scores.random_ensembles import Scored, random_domains, random_scored
from tests.support import running

pytestmark = pytest.mark.xdist_group("scores")
randoms = st.integers(0, 2**32).map(Random)


def all_points(ensemble):
    """Return `cells[feature, point]`, and the winner at each point."""
    sizes = np.diff(ensemble.space.offsets)
    cells = np.zeros((len(sizes), sizes.prod()), np.int32)
    cells[sizes > 1] = np.indices(sizes[sizes > 1]).reshape(-1, sizes.prod())
    return cells, ensemble.scoring.winners(totals_of(ensemble, cells))


def check_margins(ensemble):
    (cells, winners), margins = all_points(ensemble), margins_of(ensemble)
    high, low = (np.repeat(base[:, None], len(winners), axis=1) for base in margins[2:4])
    places = ensemble.children[leaves_of(ensemble, ensemble.roots[:-1], cells)]
    for place, first, width in zip(places, ensemble.first_scores, ensemble.widths, strict=True):
        high[first : first + width] += margins.high[place + np.arange(width)[:, None]]
        low[first : first + width] += margins.low[place + np.arange(width)[:, None]]
    scores, points = np.arange(len(high))[:, None], np.arange(len(winners))
    assert (high[winners, points] - low >= (winners > scores)).all()
    assert (high - low[winners, points] - (scores > winners) < margins.sure).all()


@given(randoms)
def test_a_winner_has_no_negative_margin_and_a_loser_no_sure_one(random):
    check_margins(random_scored(random, *random_domains(random, 300), 40).ensemble)


def scored(base, *trees, **arithmetic):
    domains = {"a": (*range(8), None), "b": (0, 1), "c": (0, 1)}
    scoring = Scoring(tuple(map(float, base)), tuple(range(len(base))), **arithmetic)
    return Scored(domains, frozenset(), scoring, trees).ensemble


def fork(name, left, inside, outside):
    return [name, left, *(x if isinstance(x, list) else (x,) for x in (inside, outside))]


def in_corner(values):
    """Make a tree that no move of a single feature improves, from the middle of the space."""
    return fork("b", {0}, fork("c", {0}, fork("a", values, 1, 0), 0), 0)


def staircase(first=0):
    return fork("a", {*range(first + 1)}, -0.3 * first, staircase(first + 1) if first < 7 else -9)


EDGES = {
    "a long sum rounds down": scored([1, 1], *[(1, (0.4375 * 2**-23,))] * 200, float32=True),
    "a short sum rounds down": scored([1, 0], (1, (1,)), *[(1, (0.4375 * 2**-52,))] * 2),
    "the bar is just below an exact total": scored([1 - 2**-53, 0], (1, fork("b", {0}, 1, 0))),
    "the softmax ties small totals": scored(
        [0, 0], (1, fork("b", {0}, 2**-30, -(2**-30))), float32=True, softmax=True
    ),
    "a third score decides a tie": scored(
        [-(2**-24), 0, -0.1], (2, staircase()), float32=True, softmax=True
    ),
    "a tie hides among tiny leads": scored([0, 0, -1], (1, fork("b", {0}, 0, 1e-30))),
    "only a missing value meets both trees": scored(
        [1.5, 0], (1, in_corner({0, None})), (1, in_corner({7, None}))
    ),
    "the least hopeful leader wins": scored(
        [0, -1, -1, -2],
        *[(score, fork("b", {0}, x, -x)) for score in (1, 2) for x in (5, -5)],
        (3, fork("c", {0}, 3, 0)),
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_models_on_the_edge_of_a_bound(name):
    check_margins(ensemble := EDGES[name])
    check_boxes(Random(0), ensemble, runner.Runner([ensemble], None), 40)


def spread(reference):
    """Put the features 64 places apart, where their signatures are alike."""
    domains = {}
    for name, values in reference.domains.items():
        domains |= {name: values} | {f"{name}{k}": (0,) for k in range(63)}
    return replace(reference, domains=domains)


def check_boxes(random, ensemble, search, count):
    """Ask for some winners again and again, and take a cell of each answer out of the box."""
    cells, winners = all_points(ensemble)
    sizes, scores = np.diff(ensemble.space.offsets).tolist(), range(len(ensemble.scoring.base))
    for _ in range(count):
        wanted = random.sample(scores, random.choice([1, 1, len(scores) - 1]))
        box, fits = list(ensemble.space.full), np.isin(winners, wanted)
        while True:
            found = search.find(wanted, box, NEVER)
            assert (found is not None) == fits.any()
            if found is None:
                break
            assert (found == cells[:, fits].T).all(axis=1).any()
            if not (wide := [f for f in ensemble.used if box[f] != 1 << found[f]]):
                break
            f = random.choice(wide)
            box[f] &= ~(1 << found[f])
            fits &= to_flags(box[f], sizes[f])[cells[f]]


@given(randoms)
def test_a_winner_is_found_until_its_last_point_has_left_the_box(random):
    reference = random_scored(random, *random_domains(random, 3000), 30)
    ensemble = (spread(reference) if random.random() < 0.3 else reference).ensemble
    check_boxes(random, ensemble, runner.Runner([ensemble], None), 6)


@given(randoms)
def test_a_search_without_room_gets_more_or_gives_up(random):
    ensemble = random_scored(random, *random_domains(random, 300), 20).ensemble
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "_FIRST_ROOM", 1)
        patch.setattr(runner, "_MOST_ROOM", 4 - len(ensemble.features))
        check_boxes(random, ensemble, runner.Runner([ensemble], None), 2)
        with suppress(OutOfEffortError):
            check_boxes(random, ensemble, runner.Runner([ensemble], 1), 2)


def test_a_rule_on_many_categories_takes_few_checks(monkeypatch):
    kept = {code for code in range(1000) if code % 100 == 7}
    trees = ((1, fork("a", kept, 1, -1)),)
    reference = Scored({"a": (*range(1000),)}, frozenset("a"), Scoring((0.0, 0.0), (0, 1)), trees)
    checks, find = [], runner.Runner.find
    monkeypatch.setattr(runner.Runner, "find", lambda *given: checks.append(1) or find(*given))
    with running("compiled"):
        rule = Explainer(reference.model).axp({"a": 7}).rule
    assert str(rule) == f"IF a in {{{', '.join(map(str, sorted(kept)))}}} THEN c1"
    assert 0 < len(checks) < 40
