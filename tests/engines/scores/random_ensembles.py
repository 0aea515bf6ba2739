"""Small random ensembles, rich in ties and near-ties, with an evaluator of their own."""

import math
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np
from hypothesis import strategies as st

from gdfxp import Feature, Interval
from gdfxp.features.axes import make_axis
from gdfxp.features.space import Space
from gdfxp.gdf import gdf_of
from gdfxp.model import Model
from gdfxp.scores.scoring import Scoring
from gdfxp.scores.source_trees import Image, SourceTree, ensemble_of
from tests.reference import Classifier

_PALETTES = [
    (0, 1),
    (0, 0, 1, 1, 0.5, 1 / 3, 2 / 3),
    (0.1, 0.2, 0.3, -0.1, 0.7),
    (1, -1, 1 + 2**-23, 1 - 2**-24, 1e-8, -3e-8, 6e-8, 0),
    (1, -1, 1 + 2**-52, 1e-16, -1e-16, 2e-16, 0),
    (1e9, -1e9, 1, 0.25, -3),
    tuple(np.random.default_rng(0).normal(size=50).tolist()),
]


@dataclass(frozen=True)
class Among:
    codes: frozenset

    def __call__(self, values):
        return np.array([(None if math.isnan(x) else x) in self.codes for x in values])


@dataclass(frozen=True)
class Scored(Classifier):
    """A tree is its first score and a node. A node is a tuple of weights, or a list that has a
    feature's name, the values that go left, and two nodes."""

    domains: dict
    categorical: frozenset
    scoring: Scoring
    trees: tuple

    def totals(self, row):
        number = self.scoring.dtype
        totals = [number(base) for base in self.scoring.base]
        for first, node in self.trees:
            while isinstance(node, list):
                node = node[2] if row[node[0]] in node[1] else node[3]
            for score, weight in enumerate(node, first):
                totals[score] += number(weight)
        return [total / number(self.scoring.divisor) for total in totals]

    def winner(self, row):
        results, number = self.totals(row), self.scoring.dtype
        if self.scoring.softmax:
            powers, whole = [number(math.exp(x - max(results))) for x in results], 0.0
            for power in powers:
                whole += float(power)
            results = [power / number(whole) for power in powers]
        return results.index(max(results))

    def classes_at(self, row):
        return {f"c{self.scoring.labels[self.winner(row)]}"}

    @cached_property
    def ensemble(self):
        axes, images = [], []
        for name, values in self.domains.items():
            present, optional = [x for x in values if x is not None], None in values
            if name in self.categorical:
                axes.append(make_axis(Feature(name, categories=present, optional=optional)))
            else:
                feature = Feature(name, "integer", bounds=(0, present[-1]), optional=optional)
                axes.append(make_axis(feature, [Interval(x) for x in present]))
            images.append(Image(len(images), np.array(values, float)))
        trees = [self._source_tree(first, root) for first, root in self.trees]
        return ensemble_of(Space(axes), self.scoring, trees, images.__getitem__)

    def _source_tree(self, first, root):
        nodes, splits, others = [root], [], {}
        for number, node in enumerate(nodes):
            if isinstance(node, tuple):
                splits.append((-1, 0, False, 0, 0))
                continue
            left = sorted(node[1] - {None})
            if left != list(range(len(left))):
                others[number] = Among(frozenset(node[1]))
            test = self.names.index(node[0]), len(left) - 0.5, None in node[1]
            splits.append((*test, len(nodes), len(nodes) + 1))
            nodes += node[2:]
        weights = [node if isinstance(node, tuple) else [0] * len(nodes[-1]) for node in nodes]
        columns = map(np.array, zip(*splits, strict=True))
        return SourceTree(*columns, np.array(weights, self.scoring.dtype), first, others)

    @cached_property
    def model(self):
        labels = [f"c{label}" for label in range(max(self.scoring.labels) + 1)]
        return gdf_of(Model.of_ensemble(labels, self.ensemble))


def random_domains(random, most_points):
    domains, categorical, points = {}, set(), 1
    for name in "abcdefgh":
        size = random.choice([2, 2, 3, 3, 4, 5, 8, 70 if name == "a" else 2])
        values = (*range(size), *[None] * (random.random() < 0.3))
        if (points := points * len(values)) > most_points and domains:
            break
        domains[name] = values
        categorical |= {name} if random.random() < 0.3 else set()
    return domains, frozenset(categorical)


def random_scored(random, domains, categorical, most_trees):
    palette, classes = random.choice(_PALETTES), random.choice([2, 2, 3, 4])
    labels = (*range(classes), *[random.randrange(classes)] * (random.random() < 0.15))
    float32, softmax = random.random() < 0.3, random.random() < 0.25
    shape = random.choice(["forest", "booster", "bar" if len(labels) == 2 else "mixed"])

    def node(depth, width):
        if depth == 0 or random.random() < 0.1:
            return tuple(random.choices(palette, k=width))
        values = domains[name := random.choice(list(domains))]
        if name in categorical or random.random() < 0.05:
            left = {value for value in values if random.random() < 0.5}
        else:
            left = {*range(random.randrange(1, len(values))), *[None] * random.randrange(2)}
        return [name, left & set(values), node(depth - 1, width), node(depth - 1, width)]

    trees = []
    for _ in range(random.randint(0, most_trees)):
        first = {"forest": 0, "bar": 1}.get(shape, random.randrange(len(labels)))
        widest = len(labels) - first
        width = {"forest": widest, "mixed": random.randint(1, widest)}.get(shape, 1)
        trees.append((first, node(random.randint(1, 4), width)))
    base = [random.choice(palette) if random.random() < 0.3 else 0.0 for _ in labels]
    if shape == "bar":
        base[0] = math.nextafter(sum(random.choices(palette, k=len(trees))), random.choice([-9, 9]))
    base = np.array(base, np.float32 if float32 else float).tolist()
    divisor = random.choice([1.0, float(max(1, len(trees)))])
    scoring = Scoring(tuple(base), labels, float32=float32, divisor=divisor, softmax=softmax)
    return Scored(domains, categorical, scoring, tuple(trees))


def scored_models(most_points=300, most_trees=8):
    def build(seed):
        random = Random(seed)
        return random_scored(random, *random_domains(random, most_points), most_trees)

    return st.integers(0, 2**32).map(build)
