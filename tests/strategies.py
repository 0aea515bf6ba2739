"""Random models for Hypothesis, as the classes of `reference`."""

from hypothesis import strategies as st

from tests.reference import Assuming, Column, Rules

_ORDER = ("<", "<=", ">", ">=")
_SETS = [(sign, values) for sign in ("in", "not in") for values in (("p",), ("p", "q"), ("q", "r"))]
_KINDS = [
    ("boolean", (False, True), [("=", True), ("=", False), ("!=", True)]),
    ("{p, q, r}", ("p", "q", "r"), [*_SETS, ("=", "q"), ("!=", "r")]),
    ("{p, q, ...}", ("p", "q", "z"), [(s, v) for s in ("=", "!=") for v in "pq"] + _SETS[:2]),
    ("integer [0, 3]", (0, 1, 2, 3), [(s, v) for s in (*_ORDER, "=", "!=") for v in (1, 2, 3)]),
    ("integer", (0, 1, 2, 3), [(s, v) for s in _ORDER for v in (1, 1.5, 2)]),
    ("real", (0.5, 1, 1.5, 2, 2.5), [(s, v) for s in (*_ORDER, "=", "!=") for v in (1, 2)]),
    ("real [1, 2)", (1, 1.25, 1.5, 1.75), [(s, v) for s in _ORDER for v in (1, 1.5, 2)]),
]


@st.composite
def columns(draw, most=4):
    found = []
    for name in "abcdefgh"[: draw(st.sampled_from([1, *range(2, most + 1), most, most]))]:
        declaration, values, tests = draw(st.sampled_from(_KINDS))
        if draw(st.integers(0, 3)) == 3:
            declaration, values = f"{declaration}, optional", (*values, None)
            tests = [*tests, ("is missing", None)]
        found.append(Column(name, declaration, values, tuple((s, name, v) for s, v in tests)))
    return tuple(found)


def _tests(columns):
    return st.sampled_from(columns).flatmap(lambda column: st.sampled_from(column.tests))


def _joined(words, parts, least=1):
    return st.tuples(st.sampled_from(words), st.lists(parts, min_size=least, max_size=3).map(tuple))


def conjunctions(columns):
    return _joined(["and"], _tests(columns))


def formulas(columns):
    return st.recursive(
        _tests(columns),
        lambda parts: _joined(["and", "or"], parts, 2) | st.tuples(st.just("not"), parts),
        max_leaves=6,
    )


def _labels(draw):
    return st.sampled_from("ABCDE"[: draw(st.sampled_from([3, 2, 4, 5, 2, 3, 1]))])


@st.composite
def rule_sets(draw, policies=("any", "unique", "first", "priority"), free=True):
    """Rules with no regard for gaps and overlaps."""
    own, labels = draw(columns()), _labels(draw)
    conditions = formulas(own) if free and draw(st.booleans()) else conjunctions(own)
    rules = draw(st.lists(st.tuples(conditions, labels, st.integers(0, 2)), min_size=1, max_size=8))
    return Rules(own, tuple(rules), draw(st.sampled_from(policies)), draw(st.none() | labels))


@st.composite
def voting_sets(draw):
    """Rules that vote, with exact ties and with ties that only rounding makes or breaks."""
    own, labels = draw(columns()), _labels(draw)
    conditions = formulas(own) if draw(st.booleans()) else conjunctions(own)
    weights = st.sampled_from([1, 2, 0, -1, 0.1, 0.2, 0.3, -0.3, 0.5, 1e-17, 2.0**53, -1e20])
    votes = st.lists(st.tuples(labels, weights), min_size=1, max_size=3)
    groups = draw(st.lists(st.tuples(conditions, votes), min_size=1, max_size=6))
    rules = tuple((formula, *vote) for formula, votes in groups for vote in votes)
    return Rules(own, rules, "vote", draw(st.none() | labels | st.just("Z")))


@st.composite
def trees(draw, free=False):
    """The paths of a random tree: sound under every policy."""
    own, labels = draw(columns()), _labels(draw)
    paths = [()]
    for _ in range(draw(st.sampled_from([7, 5, 10, 14, 3, 2, 1, 0]))):
        path = paths.pop(draw(st.integers(0, min(2, len(paths) - 1))))
        test = draw(formulas(own) if free else _tests(own))
        paths += [(*path, test), (*path, ("not", test))]
    return Rules(own, tuple((("and", path), draw(labels), 0) for path in paths))


@st.composite
def sound_sets(draw):
    """Conjunctions that are binding and non-overlapping, though rules of one class may overlap."""
    tree = draw(trees())
    extra = [
        (("and", (*formula[1], draw(_tests(tree.columns)))), label, 0)
        for formula, label, _ in draw(st.lists(st.sampled_from(tree.rules), max_size=2))
    ]
    return Rules(tree.columns, tuple(draw(st.permutations([*tree.rules, *extra]))))


@st.composite
def sets_with_default(draw):
    tree = draw(trees(free=draw(st.booleans())))
    kept = tuple(rule for rule in tree.rules if draw(st.integers(0, 3)) < 3)
    policy = draw(st.sampled_from(["any", "unique"]))
    return Rules(tree.columns, kept, policy, draw(st.sampled_from("AZ")))


@st.composite
def ordered_lists(draw):
    rules = draw(rule_sets(policies=("first", "priority")))
    if rules.default is None:
        return Rules(rules.columns, (*rules.rules, (("and", ()), "A", 0)), rules.policy)
    return rules


def sound_models():
    """Sound models under every policy, with defaults and free formulas."""
    return st.one_of(ordered_lists(), sets_with_default(), sound_sets(), trees(free=True))


@st.composite
def assuming(draw, references):
    """Add assumptions that some input meets. They may test what the model itself does not."""
    free = draw(references)
    own = getattr(free, "columns", None) or [_column_of(free, name) for name in free.names]
    forbidding = conjunctions(own).map(lambda formula: ("not", formula))
    kept = ()
    for formula in draw(st.lists(forbidding | formulas(own), min_size=1, max_size=4)):
        kept += (formula,) if Assuming(free, (*kept, formula)).rows else ()
    return Assuming(free, kept)


def _column_of(scored, name):
    values = scored.domains[name]
    signs = ("=", "!=") if name in scored.categorical else ("=", *_ORDER)
    tests = [(sign, name, value) for sign in signs for value in values[:4] if value is not None]
    return Column(name, "", values, (*tests, *[("is missing", name, None)] * (None in values)))


def rows_of(reference, most=3):
    return st.lists(st.sampled_from(reference.rows), min_size=1, max_size=most)
