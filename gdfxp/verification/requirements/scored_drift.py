"""How far one score can gain on another between two inputs, worked out tree by tree.

Say that a *leader* wins at the first input, and a *rival* at the second. Rounded addition and
division keep the order of numbers, so some tree must give the second input less for the leader, or
more for the rival. Call two such leaves *suspect*. The rounding of a softmax depends on all scores,
so there any two leaves are. A booster with monotone constraints has no suspect leaves that a pair
of inputs can reach.

Otherwise the changes must still add up in the rival's favour. That sum is the *drift*. It is itself
an ensemble, in which whatever the two inputs share has cancelled, so it bounds a search far better
than the totals at each input do.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gdfxp.circuits.graph import Term
from gdfxp.deadline import Deadline
from gdfxp.scores.ensemble import LEAF, Ensemble, assemble
from gdfxp.scores.scoring import Scoring
from gdfxp.verification.requirements.scored_pairs import Pairs

_MOST_NODES = 200_000  # of a drift. What lies deeper is replaced by a bound.
_FEWEST_NODES = 16  # that each of its trees may have
_MOST_VISITS = 200  # for each node of a tree, in the search for suspect leaves
_RESOLUTION = 2**32  # of the whole numbers that a drift adds up


class _Place(NamedTuple):
    """The nodes of one tree that the two inputs have reached, and the cells that lead there."""

    first: int
    second: int
    cells: Term


class _Fork(NamedTuple):
    """The test of a `node` on a `feature` of the twins' space, and the places on its open sides."""

    node: int
    feature: int
    sides: list[_Place]


class TwinWalk:
    """Follows two inputs down the trees together."""

    def __init__(self, pairs: Pairs, deadline: Deadline) -> None:
        self.pairs, self._deadline, ensemble = pairs, deadline, pairs.ensemble
        self._features, self._children = ensemble.features.tolist(), ensemble.children.tolist()
        self._levels, level = [], ensemble.roots[:-1]
        while len(level := level[ensemble.features[level] != LEAF]):
            self._levels.append(level)
            level = np.concatenate([ensemble.children[level], ensemble.children[level] + 1])
        varies = self.gathered(np.isin(ensemble.features, pairs.varied), np.maximum)
        self.trees, self.varies = np.flatnonzero(varies[ensemble.roots[:-1]]), varies.tolist()

    def gathered(self, values: np.ndarray, join: Callable[..., np.ndarray]) -> np.ndarray:
        """Join each node's value with all those below it."""
        values, children = values.copy(), self.pairs.ensemble.children
        for level in reversed(self._levels):
            below = join(values[children[level]], values[children[level] + 1])
            values[level] = join(values[level], below)
        return values

    def extremes(self, score: int) -> tuple[list[float], list[float]]:
        """Return the least and the most that a leaf below each node adds to a score."""
        ensemble = self.pairs.ensemble
        shifts, is_leaf = score - ensemble.first_scores[ensemble.owners], ensemble.features == LEAF
        adds = is_leaf & (shifts >= 0) & (shifts < ensemble.widths[ensemble.owners])
        weights = np.where(is_leaf, 0.0, np.nan)
        weights[adds] = ensemble.weights[(ensemble.children + shifts)[adds]]
        return self.gathered(weights, np.fmin).tolist(), self.gathered(weights, np.fmax).tolist()

    def fork(self, place: _Place) -> _Fork | None:
        """Take the next test, unless both inputs are at leaves. The higher node goes first."""
        self._deadline.check()
        (first, second, cells), features, pairs = place, self._features, self.pairs
        moves_first = features[first] != LEAF and (first <= second or features[second] == LEAF)
        node = first if moves_first else second
        if (f := features[node]) == LEAF:
            return None
        twin, left, sides = pairs.twins.of(f), pairs.ensemble.left_cells(node), []
        moves_second = not moves_first or (first == second and twin == f)
        tested, box = f if moves_first else twin, pairs.box
        for child, side in enumerate((left, ~left), self._children[node]):
            if kept := cells.get(tested, box[tested]) & side:
                new = {**cells, tested: kept}
                if twin == f or pairs.has_order(new.get(f, box[f]), new.get(twin, box[f])):
                    nodes = child if moves_first else first, child if moves_second else second
                    sides.append(_Place(*nodes, new))
        return _Fork(node, tested, sides)


class Drift:
    """The changes between two inputs that favour the score `rival` over the score `leader`."""

    def __init__(self, walk: TwinWalk, leader: int, rival: int) -> None:
        self._walk, self._ensemble = walk, walk.pairs.ensemble
        self._leader, self._rival = walk.extremes(leader), walk.extremes(rival)

    def _bound(self, place: _Place) -> tuple[float, bool]:
        """Bound the rival's gain at the leaves below a place, and say if any may be suspect."""
        first, second, _ = place
        if first == second and not self._walk.varies[first]:
            return 0.0, False
        lost = self._leader[1][first] - self._leader[0][second]
        won = self._rival[1][second] - self._rival[0][first]
        return lost + won, lost > 0 or won > 0 or self._ensemble.scoring.softmax

    def has_suspects(self) -> bool:
        """Return False only if no pair of inputs reaches suspect leaves."""
        roots = self._ensemble.roots.tolist()
        for tree in self._walk.trees.tolist():
            waiting = [_Place(roots[tree], roots[tree], {})]
            visits = _MOST_VISITS * (roots[tree + 1] - roots[tree])
            while waiting:
                if self._bound(place := waiting.pop())[1]:
                    if (fork := self._walk.fork(place)) is None or (visits := visits - 1) < 0:
                        return True
                    waiting += fork.sides
        return False

    def ensemble(self) -> Ensemble:
        """Return an ensemble whose second score wins wherever the rival takes over the lead.

        Suspect leaves add enough to make up for all rounding. The weights are whole numbers, so
        that a drift of just zero is ruled out by its bound.
        """
        own, trees = self._ensemble, self._walk.trees
        nodes, gains, roots = list[tuple[int, int, int]](), list[float](), [0]
        room = max(_FEWEST_NODES, _MOST_NODES // max(1, len(trees)))
        for root in own.roots[trees].tolist():
            waiting = deque([_Place(root, root, {})])
            while waiting:
                place, end = waiting.popleft(), len(nodes) + len(waiting) + 1
                place, fork = self._next_choice(place)
                if fork is None or end - roots[-1] >= room:
                    gain, is_suspect = self._bound(place)
                    nodes.append((LEAF, 0, len(gains)))
                    gains.append(gain + self._slack * is_suspect)
                else:
                    nodes.append((fork.feature, fork.node, end))
                    waiting += fork.sides
            roots.append(len(nodes))
        features, tests, children = np.array(nodes, np.int32).reshape(-1, 3).T
        scale = 2.0 ** math.floor(math.log2(_RESOLUTION / (self._largest + self._slack)))
        ones = np.ones(len(trees), np.int32)
        draft = Ensemble(
            self._walk.pairs.twins.space,
            Scoring((0.0, 0.0), (0, 1)),
            roots=np.array(roots, np.int32),
            first_scores=ones,
            widths=ones,
            features=features,
            cuts=own.cuts[tests],
            set_numbers=own.set_numbers[tests],
            children=children,
            sets=own.sets,
            weights=np.ceil(np.array(gains) * scale),
        )
        return assemble(draft, children + 1)

    def _next_choice(self, place: _Place) -> tuple[_Place, _Fork | None]:
        """Go down to the next test that has two open sides and can change the gain."""
        while place.first != place.second or self._walk.varies[place.first]:
            if (fork := self._walk.fork(place)) is None or not fork.sides:
                break
            if len(fork.sides) == 2:
                return place, fork
            (place,) = fork.sides
        return place, None

    @cached_property
    def _largest(self) -> float:
        return max(float(self._ensemble.magnitudes.max()), 1e-20)

    @cached_property
    def _slack(self) -> float:
        """More than rounding can add to a gain: in four sums, and in the ties at both inputs."""
        own, scoring = self._ensemble, self._ensemble.scoring
        epsilon = float(np.finfo(scoring.dtype).eps)
        quantum = 2.0 ** math.ceil(math.log2(4 * epsilon * self._largest))
        if not (scoring.softmax or np.fmod(np.append(own.weights, scoring.base), quantum).any()):
            return 0.0
        sums = (3 * len(own) + 32) * (1 + epsilon) ** len(own) * self._largest
        return epsilon * (sums + 32 * scoring.divisor * scoring.softmax)
