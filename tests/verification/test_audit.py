"""`audit`, `repair` and `diff` against brute force, the first two also under assumptions."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gdfxp
from gdfxp.rules.conditions import conjuncts
from tests import strategies
from tests.reference import Assuming, Rules


@dataclass(frozen=True, repr=False)
class AssumingRules(Rules):
    """Rules under assumptions. A question about a row that is no input fails the test."""

    formulas: tuple = ()

    @cached_property
    def assuming(self):
        return Assuming(Rules(self.columns, self.rules, self.policy, self.default), self.formulas)

    rows = property(lambda self: self.assuming.rows)
    model = property(lambda self: self.assuming.model)

    def firing(self, row):
        assert self.assuming.is_input(row)
        return super().firing(row)


@st.composite
def rule_sets(draw, **options):
    """Rules of any policy, of which half have assumptions."""
    if draw(st.booleans()):
        return draw(strategies.rule_sets(**options))
    drawn = draw(strategies.assuming(strategies.rule_sets(**options)))
    free = drawn.free
    return AssumingRules(free.columns, free.rules, free.policy, free.default, drawn.formulas)


def inside(reference, condition):
    """Whether a condition holds in each row."""
    features = reference.model.features
    rules = gdfxp.DecisionSet([gdfxp.Rule(condition, True)], features=features, default=False)
    return gdfxp.GDF.from_rules(rules).predict(reference.rows).tolist()


def function(reference):
    return [reference.classes_at(row) for row in reference.rows]


def without(reference, index):
    return replace(reference, rules=reference.rules[:index] + reference.rules[index + 1 :])


@given(rule_sets())
def test_the_regions_cover_exactly_the_gaps_and_none_can_grow(reference):
    found, rows = gdfxp.audit(reference.model, data=reference.rows), reference.rows
    uncovered = [not reference.firing(row) for row in rows]
    regions = [inside(reference, gap.region) for gap in found.gaps]
    assert [any(column) for column in zip(*regions, [False] * len(rows), strict=True)] == uncovered
    assert [gap.rows for gap in found.gaps] == sorted(map(sum, regions), reverse=True)
    for at, gap in enumerate(found.gaps):
        assert not reference.firing(gap.example)
        others = regions[:at] + regions[at + 1 :]
        assert any(own and not any(rest) for own, *rest in zip(regions[at], *others, strict=True))
        parts = conjuncts(gap.region)
        for kept in combinations(parts, len(parts) - 1) if parts else ():
            wider = inside(reference, " AND ".join(f"({part})" for part in kept) or "(TRUE)")
            assert any(own and not free for own, free in zip(wider, uncovered, strict=True))


@given(rule_sets())
def test_no_finding_is_missed_or_false(reference):
    found, rules, whole = gdfxp.audit(reference.model), reference.rules, function(reference)
    pairs = {pair for row in reference.rows for pair in combinations(reference.firing(row), 2)}
    assert sorted((pair.rules, pair.conflict) for pair in found.overlaps) == sorted(
        ((i + 1, j + 1), rules[i][1] != rules[j][1]) for i, j in pairs
    )
    for pair in found.overlaps:
        assert {number - 1 for number in pair.rules} <= set(reference.firing(pair.example))
    deciding = {index for row in reference.rows for index in reference.deciding(row)}
    numbered = range(len(rules))
    assert found.dead_rules == tuple(i + 1 for i in numbered if i not in deciding)
    assert found.redundant_rules == tuple(
        i + 1 for i in numbered if function(without(reference, i)) == whole
    )
    assert set(found.unreachable_classes) == set(reference.model.classes) - set().union(*whole)
    faulty = not all(whole) or any(map(reference.is_overlap, reference.rows))
    assert (found.ok, found.complete) == (not faulty, True)
    assert str(found).split("\n\n")[-1].startswith("FAULTY" if faulty else "OK")


@given(rule_sets(free=False))
def test_needless_conditions(reference):
    found, whole, expected = gdfxp.audit(reference.model), function(reference), []
    for index, ((_, tests), label, rank) in enumerate(reference.rules):
        for at in range(len(tests)) if index + 1 not in found.redundant_rules else ():
            rules = list(reference.rules)
            rules[index] = (("and", tests[:at] + tests[at + 1 :]), label, rank)
            wider = replace(reference, rules=tuple(rules))
            crowded = reference.policy == "unique" and any(
                len(wider.firing(row)) > max(1, len(reference.firing(row)))
                for row in reference.rows
            )
            if function(wider) == whole and not crowded:
                expected.append((index + 1, conjuncts(reference.model.rules[index].condition)[at]))
    assert list(found.needless_conditions) == expected


@given(rule_sets(), st.booleans(), st.booleans(), st.data())
def test_repair_keeps_its_promises(reference, simplify, as_circuits, data):
    model, ordered = reference.model, reference.policy in ("first", "priority")
    prefer = (
        [] if ordered else data.draw(st.permutations(model.classes))[: data.draw(st.integers(0, 5))]
    )
    if as_circuits:
        model, prefer = gdfxp.GDF(model.circuits), [*prefer, *model.classes]
    default = reference.default or "Z"
    fixed = gdfxp.repair(model, default=default, prefer=prefer, simplify=simplify)

    def winner(row):
        labels = [reference.rules[index][1] for index in reference.deciding(row)] or [default]
        return next(label for label in (*prefer, *labels) if label in labels)

    again = gdfxp.GDF.from_rules(str(fixed))
    assert again.predict(reference.rows).tolist() == [winner(row) for row in reference.rows]
    assert again.rules.policy == "any" and gdfxp.verify(again).ok
    assert again.assumptions == model.assumptions
    if simplify:
        left = gdfxp.audit(again)
        assert left.dead_rules == left.redundant_rules == left.needless_conditions == ()


@given(strategies.rule_sets(), st.data())
def test_diff(first, data):
    conditions = strategies.formulas(first.columns)
    rules = list(first.rules)
    for _ in range(data.draw(st.integers(0, 2))):
        rules.insert(data.draw(st.integers(0, len(rules))), (data.draw(conditions), "B", 1))
    policy = data.draw(st.sampled_from([first.policy, "first"]))
    second = Rules(
        first.columns[::-1],
        tuple(data.draw(st.just(rules) | st.permutations(rules))),
        policy,
        first.default,
    )
    found = gdfxp.diff(first.model, second.model, limit=None)
    sides = [(first.classes_at(row), second.classes_at(row)) for row in first.rows]
    covered = [False] * len(sides)
    for difference in found.differences:
        claimed = set(difference.first), set(difference.second)
        assert (
            first.classes_at(difference.example),
            second.classes_at(difference.example),
        ) == claimed
        for at, within in enumerate(inside(first, difference.region)):
            covered[at] |= within
            assert not within or sides[at] == claimed
    assert covered == [one != other for one, other in sides]
    assert (found.equivalent, found.complete, found.unlike_domains) == (not any(covered), True, ())


@pytest.mark.parametrize(
    ("first", "second", "region"),
    [
        ("FEATURE x: integer\nIF x >= 5", "IF x > 4.5", None),
        ("IF x >= 5", "IF x > 4.5", "4.5 < x < 5"),
        ("FEATURE x: real [0, 3]\nIF x > 1", "FEATURE x: real [1, 9]\nIF 1 < x < 7", None),
        ("FEATURE x: {1, 2, 3}\nIF x != 1", "IF X > 1.5", None),
        ("IF x in {1, 2}", "FEATURE x: integer\nIF 0 < x <= 3", "x = 3"),
        ("IF x", "FEATURE x: {yes, no}\nIF x = yes", None),
        ("IF x", "IF x = 1", None),
        ("IF x", "IF x > 0.5", None),
        ("IF x != p", "IF x in {q, r}", "x not in {p, q, r}"),
        ("IF x > 2024-02-28", "IF x >= 2024-02-28T00:00:01", None),
        ("IF x > 1 AND y > 1", "IF x > 1", "x > 1 AND y <= 1"),
    ],
)
def test_diff_across_types_and_thresholds(first, second, region):
    models = [gdfxp.GDF.from_rules(f"{text} THEN a\nELSE b") for text in (first, second)]
    assert [str(each.region) for each in gdfxp.diff(*models).differences] == [region] * bool(region)
    assert gdfxp.diff(*models[::-1]).equivalent == (region is None)


def test_diff_refuses_features_with_no_common_value():
    models = (gdfxp.GDF.from_rules(f"IF x > {end} THEN a\nELSE b") for end in ("1", "2024-01-01"))
    with pytest.raises(gdfxp.InputError, match="'x' has no value that both"):
        gdfxp.diff(*models)


def test_the_proof_in_repair_can_fail(monkeypatch):
    from gdfxp.verification import repair as module

    model = gdfxp.GDF.from_rules("IF x < 5 THEN a\nIF x > 3 THEN b\nELSE c")
    monkeypatch.setattr(module, "_separated", lambda model, *_: [gdfxp.Rule("x < 5", "a")])
    with pytest.raises(AssertionError, match="failed their proof"):
        gdfxp.repair(model)
