"""Deciding claims about votes, forests and boosters.

A claim about one input is the engine's own question, asked of each box of its scope. One about two
inputs goes through three stages, of which any may settle it:

1. `scored_drift` looks for a proof tree by tree, and stops at the first leaves that spoil it.
2. `scored_scans` looks for a counterexample by sampling.
3. The engine searches all pairs, with the drift and a copy of the ensemble for each input.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import TypeAlias, TypeVar

import numpy as np

from gdfxp.circuits.box_solver import BoxSolver
from gdfxp.deadline import Deadline
from gdfxp.engines.interface import Box, OutOfEffortError
from gdfxp.model import Model
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.pairs.sides import Searcher
from gdfxp.verification.requirements.claims import Avoids, Claim, Point
from gdfxp.verification.requirements.scored_drift import Drift, TwinWalk
from gdfxp.verification.requirements.scored_pairs import Pairs
from gdfxp.verification.requirements.scored_scans import scanned_pair

# These are all shares of the default effort of one check.
_TOTAL_EFFORT = 20.0  # for one claim, unless a timeout says how long it may take
_QUICK_CHECK = 0.02
_LEAST_COST = 0.0002  # of a check, for the work in Python
_COST_OF_A_NODE = 1e-6  # in setting up a search
_STILL_OPEN = "the search found no counterexample, but ran out of effort before it had a proof."

_Goal = TypeVar("_Goal", bound=Hashable)
_Search: TypeAlias = tuple[Searcher, Sequence[int]]
"""A search, and the scores that it wants to win."""


class ScoredDecider:
    """The `Decider` of a model that adds up scores."""

    def __init__(self, model: Model) -> None:
        assert model.ensemble is not None
        self.model, self._ensemble = model, model.ensemble

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        deadline.check()
        if isinstance(claim, Avoids):
            point = self._banned_point(claim, deadline)
            return None if point is None else [point]
        pairs = Pairs(self._ensemble, claim)
        if (pair := self._breaking_pair(pairs, deadline)) is not None:
            assert pairs.breaks[tuple(self._confirmed_winners(claim, pair))]
        return pair

    def _confirmed_winners(self, claim: Claim, points: Sequence[Point]) -> list[int]:
        """Work out the winners afresh, at points that must be inputs within a claim's scope."""
        assert all(point in claim.scope and self.model.space.is_input(point) for point in points)
        totals = totals_of(self._ensemble, np.array(points, np.int32).T)
        winners: list[int] = self._ensemble.scoring.winners(totals).tolist()
        return winners

    def _banned_point(self, claim: Avoids, deadline: Deadline) -> Point | None:
        labels, full = self._ensemble.scoring.labels, self.model.space.full
        if not (wanted := [score for score, label in enumerate(labels) if label in claim.banned]):
            return None
        if len(wanted) == len(labels):
            solver = BoxSolver(claim.scope.graph)
            return solver.find(full, solver.any_holds([claim.scope.root]), deadline)
        search = Searcher([self._ensemble], deadline), wanted
        boxes = ([term.get(f, cells) for f, cells in enumerate(full)] for term in claim.scope.terms)
        point = _first_point(((0, box) for box in boxes), lambda _: search, _Effort(deadline))
        assert point is None or self._confirmed_winners(claim, [point])[0] in wanted
        return point

    def _breaking_pair(self, pairs: Pairs, deadline: Deadline) -> Sequence[Point] | None:
        if not all(pairs.box):
            return None
        walk, effort = TwinWalk(pairs, deadline), _Effort(deadline)
        scores, nodes = len(pairs.breaks), len(self._ensemble.features)

        def is_suspect(leader: int, rival: int) -> bool:
            effort.spend(_COST_OF_A_NODE * nodes / 4)
            return Drift(walk, leader, rival).has_suspects()

        @lru_cache(maxsize=3)
        def search_for(goal: tuple[int, int]) -> _Search:
            drift = Drift(walk, *goal).ensemble()
            effort.spend(_COST_OF_A_NODE * (nodes + 10 * len(drift.features)))
            wanted = 1, 2 + goal[0], 2 + scores + goal[1]
            return Searcher([drift, *pairs.copies], deadline), wanted

        contests = np.argwhere(pairs.breaks).tolist() if len(walk.trees) else []
        goals = ((leader, rival) for leader, rival in contests if is_suspect(leader, rival))
        if (first := next(goals, None)) is None:
            return None
        if (pair := scanned_pair(pairs, deadline)) is not None:
            return pair
        questions = ((goal, box) for goal in chain([first], goals) for box in pairs.boxes())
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
    questions: Iterable[tuple[_Goal, Box]], search_for: Callable[[_Goal], _Search], effort: _Effort
) -> Point | None:
    """Find a point that meets a goal in its box. Hard boxes wait, and then get more effort."""
    share, is_open = _QUICK_CHECK, False
    while True:
        hard = []
        for goal, box in questions:
            effort.spend(_LEAST_COST)
            searcher, wanted = search_for(goal)
            before, allowed = searcher.work, min(share, max(effort.left, _QUICK_CHECK))
            try:
                if (point := searcher.find(wanted, box, allowed)) is not None:
                    return point
            except OutOfEffortError:
                if searcher.work - before < allowed / 2:  # it lacked memory, which no effort mends
                    is_open = True
                else:
                    hard.append((goal, box))
            effort.left -= searcher.work - before
        if not hard:
            break
        questions, share = hard, 8 * share
    if is_open:
        raise OutOfEffortError(_STILL_OPEN)
    return None
