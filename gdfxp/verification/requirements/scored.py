"""Deciding claims about votes, forests and boosters.

A claim about one input is the engine's own question, asked of each box of its scope. One about two
inputs goes through three stages, of which any may settle it:

1. `scored_drift` looks for a proof tree by tree, and stops at the first leaves that spoil it.
2. `scored_scans` looks for a counterexample by sampling.
3. The engine searches all pairs, with the drift and a copy of the ensemble for each input. It
   leaves out the scores that cannot win anywhere in the scope.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box, OutOfEffortError
from gdfxp.model import Model
from gdfxp.scores.condition_trees import ensemble_of_terms
from gdfxp.scores.ensemble import Ensemble
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.pairs.sides import Searcher
from gdfxp.verification.requirements.claims import Avoids, Claim, Point
from gdfxp.verification.requirements.scored_drift import Drift, TwinWalk
from gdfxp.verification.requirements.scored_pairs import Pairs
from gdfxp.verification.requirements.scored_scans import scanned_pair
from gdfxp.verification.requirements.scored_scopes import MOST_MULTIPLIED_OUT, Confines, confines_of

# These are all shares of the default effort of one check.
_TOTAL_EFFORT = 20.0  # for one claim, unless a timeout says how long it may take
_QUICK_CHECK = 0.02
_COST_OF_A_CHECK, _COST_OF_A_CELL = 1e-4, 1e-8  # besides the steps that the kernels count
_COST_OF_A_NODE = 1e-6  # in setting up a search
_STILL_OPEN = "the search found no counterexample, but ran out of effort before it had a proof."

_Wanted: TypeAlias = tuple[int, ...]
"""The scores that a search wants to win, numbered through its ensembles."""


class ScoredDecider:
    """The `Decider` of a model that adds up scores."""

    def __init__(self, model: Model) -> None:
        assert model.ensemble is not None
        self.model, self._ensemble = model, model.ensemble

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        deadline.check()
        if isinstance(claim, Avoids):
            if (point := self._banned_point(claim, deadline)) is None:
                return None
            (winner,) = self._winners(claim, [point])
            assert self._ensemble.scoring.labels[winner] in claim.banned
            return [point]
        pairs = Pairs(self._ensemble, claim, confines_of(self.model.space, claim.scope, deadline))
        if (pair := _breaking_pair(pairs, deadline)) is not None:
            assert pairs.breaks[self._winners(claim, pair)]
        return pair

    def _winners(self, claim: Claim, points: Sequence[Point]) -> tuple[int, ...]:
        """Work out the winners afresh, at points that must be inputs within a claim's scope."""
        assert all(point in claim.scope and self.model.space.is_input(point) for point in points)
        totals = totals_of(self._ensemble, np.array(points, np.int32).T)
        return tuple(self._ensemble.scoring.winners(totals).tolist())

    def _banned_point(self, claim: Avoids, deadline: Deadline) -> Point | None:
        labels, space, scope = self._ensemble.scoring.labels, self.model.space, claim.scope
        if not (wanted := [score for score, label in enumerate(labels) if label in claim.banned]):
            return None
        if len(wanted) == len(labels):
            solver = BoxSolver(scope.graph)
            return solver.find(space.full, solver.any_holds([scope.root]), deadline)
        if (terms := scope.graph.expanded(scope.root, MOST_MULTIPLIED_OUT)) is None:
            confines = confines_of(space, scope, deadline)
            search, boxes = _search_in(confines, self._ensemble, deadline), [confines.box]
        else:
            search = _Search([self._ensemble], [], deadline)
            boxes = [[term.get(f, cells) for f, cells in enumerate(space.full)] for term in terms]
        questions = ((tuple(wanted), box) for box in boxes if all(box))
        return _first_point(questions, lambda _: search, _Effort(deadline))


class _Search(Searcher):
    """A search on some ensembles, at points where the second score of each choice wins."""

    def __init__(
        self, ensembles: list[Ensemble], choices: list[Ensemble], deadline: Deadline
    ) -> None:
        super().__init__([*ensembles, *choices], deadline)
        scores = sum(len(each.scoring.base) for each in ensembles)
        self._chosen = range(scores + 1, scores + 2 * len(choices), 2)
        self.least_cost = _COST_OF_A_CHECK + _COST_OF_A_CELL * ensembles[0].space.offsets[-1]

    def find(self, wanted: Sequence[int], box: Box, share: float) -> list[int] | None:
        return super().find([*wanted, *self._chosen], box, share)


def _search_in(confines: Confines, ensemble: Ensemble, deadline: Deadline) -> _Search:
    choices = [ensemble_of_terms(confines.space, terms) for terms in confines.choices]
    return _Search([replace(ensemble, space=confines.space)], choices, deadline)


def _breaking_pair(pairs: Pairs, deadline: Deadline) -> Sequence[Point] | None:
    if not all(pairs.box):
        return None
    ensemble, confines, effort = pairs.ensemble, pairs.confines, _Effort(deadline)
    walk, alone = TwinWalk(pairs, deadline), _search_in(confines, ensemble, deadline)
    scores, nodes = len(pairs.breaks), len(ensemble.features)

    def is_suspect(leader: int, rival: int) -> bool:
        effort.spend(_COST_OF_A_NODE * nodes / 4)
        return Drift(walk, leader, rival).has_suspects()

    @cache
    def may_win(score: int) -> bool:
        before = alone.work
        try:
            return alone.find([score], confines.box, _TOTAL_EFFORT / 4 / scores) is not None
        except OutOfEffortError:
            return True
        finally:
            effort.left -= alone.work - before

    @lru_cache(maxsize=3)
    def search_for(wanted: _Wanted) -> _Search:
        drift = Drift(walk, wanted[1] - 2, wanted[2] - 2 - scores).ensemble()
        effort.spend(_COST_OF_A_NODE * (nodes + 10 * len(drift.features)))
        choices = (ensemble_of_terms(confines.space, terms) for terms in confines.choices)
        copies = [copy for choice in choices for copy in pairs.both(choice)]
        return _Search([drift, *pairs.both(ensemble)], copies, deadline)

    contests = np.argwhere(pairs.breaks).tolist() if len(walk.trees) else []
    if (first := next((c for c in contests if is_suspect(*c)), None)) is None:
        return None
    if (pair := scanned_pair(pairs, deadline)) is not None:
        return pair
    questions = (
        ((1, 2 + leader, 2 + scores + rival), box)
        for leader, rival in contests[contests.index(first) :]
        if may_win(leader) and may_win(rival) and is_suspect(leader, rival)
        for box in pairs.boxes()
    )
    point = _first_point(questions, search_for, effort)
    return None if point is None else pairs.twins.split(point)


class _Effort:
    """What is `left` of the work for one claim. Under a timeout, only the clock counts."""

    def __init__(self, deadline: Deadline) -> None:
        self.left = _TOTAL_EFFORT if math.isinf(deadline.seconds) else math.inf

    def spend(self, share: float) -> None:
        """Count some work, unless none was left, and then give up."""
        if self.left <= 0:
            raise OutOfEffortError(_STILL_OPEN)
        self.left -= share


def _first_point(
    questions: Iterable[tuple[_Wanted, Box]],
    search_for: Callable[[_Wanted], _Search],
    effort: _Effort,
) -> Point | None:
    """Find a point of a box at which its wanted scores win. Hard boxes wait for more effort."""
    share, is_open = _QUICK_CHECK, False
    while True:
        hard = []
        for wanted, box in questions:
            effort.spend((searcher := search_for(wanted)).least_cost)
            before, allowed = searcher.work, min(share, max(effort.left, _QUICK_CHECK))
            try:
                if (point := searcher.find(wanted, box, allowed)) is not None:
                    return point
            except OutOfEffortError:
                if searcher.work - before < allowed / 2:  # it lacked memory, which no effort mends
                    is_open = True
                else:
                    hard.append((wanted, box))
            effort.left -= searcher.work - before
        if not hard:
            break
        questions, share = hard, 8 * share
    if is_open:
        raise OutOfEffortError(_STILL_OPEN)
    return None
