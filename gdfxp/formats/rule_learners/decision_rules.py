"""The JSON of the Python package decision-rules. Its models decide by a weighted vote."""

import re
from dataclasses import replace
from types import NoneType
from typing import Any

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.features.interval import Interval, ends_of
from gdfxp.formats.io.json_fields import JsonFields
from gdfxp.formats.io.source import Hints, Source, errors_at, warn_at
from gdfxp.formats.rule_learners.nominal import with_text
from gdfxp.formats.rule_learners.voting import (
    possible_totals,
    wants_vote,
    with_a_class_everywhere,
    without_weights,
)
from gdfxp.model import find_class
from gdfxp.rules.conditions import (
    ALWAYS,
    NEVER,
    Among,
    Between,
    Condition,
    all_of,
    any_of,
    outside,
    tests,
)
from gdfxp.rules.decision_set import DecisionSet, Rule, revised
from gdfxp.rules.rule import weight_of

_PREMISE = re.compile(r'"premise"\s*:')
_TARGET = re.compile(r'"decision_attribute"\s*:')
_JSON = JsonFields("Save the rule set again with JSONSerializer.")
_field = _JSON.get
_ABOUT_ZERO = 1e-8
_VALUE = (str, int, float, bool)
_NOT_CLASSES = {"low", "high", "estimator", "median_survival_time", "median_survival_time_ci_lower"}


def recognizes(source: Source) -> bool:
    return source.text.lstrip().startswith("{") and _TARGET.search(source.text) is not None


def read(source: Source, hints: Hints) -> DecisionSet:
    document = _JSON.parse(source.text, fallback_line=1)
    votes = wants_vote(hints, "decision-rules")
    meta, items = _field(document, "meta", dict), _field(document, "rules", list)
    reader = _ConditionReader(_field(meta, "attributes", list))
    rules, doubts = [], []
    for item, line in zip(items, _rule_lines(source.text, len(items)), strict=True):
        with errors_at(line=line):
            condition = reader.condition(_field(item, "premise", dict), 0)
            value = _value(_field(item, "conclusion", dict))
            weight = _field(item, "voting_weight", int, float, NoneType)
            rules.append(Rule(condition, value, weight=weight if votes else None, line=line))
        if not votes and weight is not None and weight <= 0:
            doubts.append((line, "this rule has no positive weight, yet counts here as any other."))
        if reader.zero_bound:
            doubts.append((line, "decision-rules can lose a bound of an interval that ends at 0."))
    for line, doubt in doubts[:1]:
        warn_at(source.name, line, f"{doubt} Its answers can differ.", stacklevel=4)
    fallback = _field(meta, "default_conclusion", dict, NoneType)
    default = None if (fallback or {}).get("value") in (None, "") else str(_value(fallback))
    model = DecisionSet(
        (replace(rule, label=str(rule.label)) for rule in rules),
        default=_commonest_class(meta) if votes and fallback is None else default,
        missing="fails" if reader.only_conjunctions else "unknown",
        source=source.name,
    )
    if not votes:
        return with_text(model)
    values: list[Any] = [rule.label for rule in rules]
    in_order = (
        sorted(values, key=str) if any(isinstance(x, str) for x in values) else sorted(values)
    )
    classes = list(dict.fromkeys(map(str, in_order)))
    return with_text(with_a_class_everywhere(_vote(model, classes, hints), hints))


def _vote(model: DecisionSet, classes: list[str], hints: Hints) -> DecisionSet:
    """Restate the library's vote, in which the default wins if all totals are about zero.

    Otherwise only `classes` compete, which are those of the rules, in the order that settles ties.
    """
    if unweighted := [rule for rule in model if rule.weight is None]:
        raise InputError(
            'this rule has no "voting_weight". Call update on the rule set, and save it in full. '
            + without_weights(),
            line=unweighted[0].line,
        )
    rules = [rule for rule in model if rule.weight]
    by_class: dict[object, list[Rule]] = {label: [] for label in classes}
    for rule in rules:
        by_class[rule.label].append(rule)
    for own in by_class.values():
        _refuse_vanishing_totals(own)
    losses = [[rule for rule in own if weight_of(rule) < 0] for own in by_class.values()]
    default = model.default if hints.default is None else hints.default
    if losses and all(losses) and default is not None and find_class((*classes,), default) is None:
        # A default without rules has the total 0, and must not win where all others are negative.
        rules += [replace(rule, label=default) for rule in losses[0]]
    return revised(model, rules=rules, policy="vote", classes=classes)


def _refuse_vanishing_totals(rules: list[Rule]) -> None:
    """Refuse the rules of a class if their total may be about zero although some of them hold."""
    # In this order, a sum that has passed zero never comes back.
    totals = possible_totals(sorted(map(weight_of, rules)), most=2 * _ABOUT_ZERO)
    if totals is None or any(total >= -2 * _ABOUT_ZERO for total in totals):
        raise InputError(
            f"the weights of the class {rules[0].label!r} may add up to about 0, where "
            "decision-rules takes its default although rules hold. gdfxp cannot reproduce that. "
            f"Delete the rules whose weights are negative or tiny. {without_weights()}",
            line=min(rules, key=weight_of).line,
        )


def _commonest_class(meta: dict[str, Any]) -> str | None:
    """Return the default that the library falls back on: the last of the commonest classes."""
    counts = _field(meta, "decision_attribute_distribution", dict)
    return max(counts, key=lambda label: (_field(counts, label, int), label), default=None)


def _rule_lines(text: str, count: int) -> list[int | None]:
    """Return the line of each rule's premise, since the JSON parser keeps no positions."""
    lines: list[int | None] = []
    line, offset = 1, 0
    for match in _PREMISE.finditer(text):
        line, offset = line + text.count("\n", offset, match.start()), match.start()
        lines.append(line)
    return lines if len(lines) == count else [None] * count


def _value(conclusion: dict[str, Any]) -> Any:
    if _NOT_CLASSES & conclusion.keys():
        raise InputError("these rules predict a number, not a class. Give a classifier's rules.")
    return _field(conclusion, "value", *_VALUE)


class _ConditionReader:
    """Reads premises, and notes what affects the whole model: ORs, NOTs and bounds at 0."""

    def __init__(self, names: list[Any]) -> None:
        self.names = names
        self.only_conjunctions = True
        self.zero_bound = False

    def condition(self, item: object, depth: int) -> Condition:
        limits.DEPTH.check(depth)
        kind, negated = _field(item, "type", str), bool(_field(item, "negated", bool, NoneType))
        if kind == "compound":
            operator = _field(item, "operator", str)
            if operator not in ("CONJUNCTION", "ALTERNATIVE"):
                raise _JSON.error(f"the operator {operator!r} is unknown")
            parts = [
                self.condition(part, depth + 1) for part in _field(item, "subconditions", list)
            ]
            self.only_conjunctions &= operator == "CONJUNCTION" and not negated
            joined = all_of(parts) if operator == "CONJUNCTION" else any_of(parts)
            if not tests(joined):
                # The library has it this way round.
                joined = NEVER if operator == "CONJUNCTION" else ALWAYS
            return ~joined if negated else joined
        if kind == "elementary_nominal":
            return Among(self._name(item), (_field(item, "value", *_VALUE),), negated)
        if kind != "elementary_numerical":
            raise InputError(
                f"conditions of the type {kind!r} are not read. "
                "Use rules that compare one attribute with constants."
            )
        low, high = (_field(item, end, int, float, NoneType) for end in ("left", "right"))
        low_closed = _field(item, "left_closed", bool)
        high_closed = _field(item, "right_closed", bool)
        interval = Interval(low, high, low_closed=low_closed, high_closed=high_closed)
        self.zero_bound |= len(ends_of(interval)) == 2 and 0 in ends_of(interval)
        return (outside if negated else Between)(self._name(item), interval)

    def _name(self, item: object) -> str:
        match _field(item, "attributes", list):
            case [int(column)] if 0 <= column < len(self.names):
                return str(self.names[column])
        raise _JSON.error('"attributes" does not give one column of the model')
