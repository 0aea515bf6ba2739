"""The vote of Orange's unordered CN2, worked out from the class counts of its rules.

A rule with n rows, d of them in some class, adds n (d + 1) / (n + k) to that class, of k in all.
The printout does not say which count is whose, so that is deduced from the printed classes.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.values import Label
from gdfxp.jit.words import Floats
from gdfxp.rules.conditions import ALWAYS
from gdfxp.rules.decision_set import DecisionSet, Rule

HOW_TO_PRINT = "print(rule, rule.curr_class_dist.tolist())"
_Places = dict[Label, set[int]]
"""For each class, the places in the lists of counts that can be its own."""


class CountedRule(NamedTuple):
    rule: Rule
    counts: list[float]


def voting_rules(counted: Sequence[CountedRule], source: str) -> DecisionSet:
    """Make a rule for each printed rule and class. The last printed rule gives the default."""
    _check_counts(counted)
    names, last = _names_of_places(counted), counted[-1]
    # Orange skips every other rule that has no test.
    voters = [entry for entry in counted[:-1] if entry.rule.condition != ALWAYS]
    default = int(_shares(last.counts).argmax())
    # A class that no rule counts gets the least from each, so it never wins.
    needed = {default, *(place for entry in voters for place in _counted_places(entry.counts))}
    if unnamed := needed - names.keys():
        raise _unknown_class(min(unnamed), len(last.counts))
    limits.RULES.check(len(voters) * len(names))
    rules: list[Rule] = []
    for rule, counts in voters:
        weights = _shares(counts) * np.sum(counts)
        rules += (
            Rule(rule.condition, label, weight=weights[place], line=rule.line)
            for place, label in names.items()
        )
    return DecisionSet(
        rules, policy="vote", default=names[default], classes=names.values(), source=source
    )


def _shares(counts: list[float]) -> Floats:
    return (np.array(counts, np.float64) + 1) / (float(np.sum(counts)) + len(counts))


def _counted_places(counts: list[float]) -> set[int]:
    return {place for place, count in enumerate(counts) if count}


def _largest_places(counts: list[float]) -> set[int]:
    most = max(counts)
    return {place for place, count in enumerate(counts) if count == most}


def _check_counts(counted: Sequence[CountedRule]) -> None:
    for rule, counts in counted:
        if len(counts) != len(counted[0].counts) or not 0 < sum(counts) < 1e20 or min(counts) < 0:
            raise InputError(
                "Orange votes by the counts of all classes, which are missing or damaged in this "
                f"rule. Write each rule with {HOW_TO_PRINT}.",
                line=rule.line,
            )
    if counted[-1].rule.condition != ALWAYS:
        raise InputError(
            "Orange's last rule starts with IF TRUE, so these rules are cut short. Print them all.",
            line=counted[-1].rule.line,
        )


def _names_of_places(counted: Sequence[CountedRule]) -> dict[int, Label]:
    """Return the classes whose places are certain, in the order of those places.

    A rule counts some rows of its own class, and the last rule names a commonest class. Beyond
    that, Orange either learns the classes in turn, or gives each rule its commonest class.
    """
    own: _Places = {}
    commonest: _Places = {}
    for entry in counted:
        label, largest = entry.rule.label, _largest_places(entry.counts)
        places = largest if entry is counted[-1] else _counted_places(entry.counts)
        own[label] = own.get(label, places) & places
        commonest[label] = commonest.get(label, largest) & largest
    labels = [entry.rule.label for entry in counted if entry.rule.condition != ALWAYS]
    turns = [label for label, _ in groupby(labels)]
    readings = [_narrowed(commonest, [])]
    if len(turns) == len(set(turns)):
        readings.append(_narrowed(own, turns))
    # Rules that were sorted or picked by hand fit neither.
    possible = [*filter(None, readings)] or [*filter(None, [_narrowed(own, [])])]
    if not possible:
        raise InputError(
            f"the counts of these rules do not fit their classes. Write each with {HOW_TO_PRINT}."
        )
    joined = {label: set().union(*(places[label] for places in possible)) for label in own}
    certain = {min(places): label for label, places in joined.items() if len(places) == 1}
    return dict(sorted(certain.items()))


def _narrowed(places: _Places, turns: Sequence[Label]) -> _Places | None:
    """Drop places, given that no two classes share one and that those of `turns` rise."""
    while all(places.values()):
        taken = [min(own) for own in places.values() if len(own) == 1]
        if len(taken) > len(set(taken)):
            return None
        fewer = {x: own if len(own) == 1 else own.difference(taken) for x, own in places.items()}
        for sign in (1, -1):
            bound = -float("inf")
            for label in turns[::sign]:
                fewer[label] = {place for place in fewer[label] if sign * place > bound}
                bound = min((sign * place for place in fewer[label]), default=bound)
        if fewer == places:
            return places
        places = fewer
    return None


def _unknown_class(place: int, size: int) -> InputError:
    counts = [int(other == place) for other in range(size)]
    return InputError(
        f"these rules do not show which class has count number {place + 1}. Name it before the "
        f"last rule, in a line such as: IF TRUE THEN target=class  {counts}"
    )
