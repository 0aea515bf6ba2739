"""A `RuleSetModel` as rules, with the policy of its first selection method."""

from collections.abc import Iterator
from itertools import pairwise

from gdfxp.formats.io.source import Hints, warn_at
from gdfxp.formats.io.xml_tree import Element
from gdfxp.formats.pmml.elements import child, choice, number, required
from gdfxp.formats.pmml.formulas import TRUE, Formula, conj
from gdfxp.formats.pmml.predicates import Predicates
from gdfxp.formats.rule_learners.voting import possible_totals, wants_vote, without_weights
from gdfxp.rules.conditions import ALWAYS
from gdfxp.rules.decision_set import DecisionSet, Policy, Rule
from gdfxp.rules.rule import weight_of

_POLICIES: dict[str, Policy] = {
    "firstHit": "first",
    "weightedMax": "priority",
    "weightedSum": "vote",
}


def read_rule_set(
    model: Element, predicates: Predicates, hints: Hints, name: str
) -> tuple[list[Rule], Policy, str | None]:
    """Return the rules, their policy and the default class."""
    rule_set = child(model, "RuleSet")
    method = child(rule_set, "RuleSelectionMethod")
    policy = _POLICIES[choice(method, "criterion", [*_POLICIES])]
    if policy == "vote" and not wants_vote(hints, "weightedSum", method.line):
        policy = "any"
    rules, elements = [], []
    for element, fires in _simple_rules(rule_set, predicates):
        rank = number(element, "weight", 1) if policy == "priority" else None
        weight = _weight(element) if policy == "vote" else None
        with element.blamed():
            condition, label = predicates.condition(fires), required(element, "score")
            rules.append(Rule(condition, label, rank=rank, weight=weight, line=element.line))
        elements.append(element)
    if policy == "priority" and hints.policy in (None, "priority"):
        _warn_of_confidence(elements, name)
    default = rule_set.attributes.get("defaultScore")
    if policy == "first" and rules and rules[-1].condition == ALWAYS:
        default = str(rules.pop().label)
    return rules, policy, default


def _weight(rule: Element) -> float:
    if (weight := number(rule, "weight", 1)) <= 0:
        raise rule.error(
            "this weight is not positive, and under weightedSum it is unclear whether its class "
            f"beats one for which no rule fires. Delete the rule. {without_weights()}"
        )
    return weight


def warn_of_ties(rules: DecisionSet, name: str) -> None:
    """Warn unless two classes of a vote plainly never have the same total."""
    weights: dict[object, list[float]] = {}
    for rule in rules:
        weights.setdefault(rule.label, []).append(weight_of(rule))
    seen: set[float] = set()
    for totals in map(possible_totals, weights.values() if len(weights) > 1 else ()):
        if totals is None or not seen.isdisjoint(totals):
            message = (
                "if two classes have the same total, the one that the DataDictionary lists first "
                "wins, as in the standard. JPMML takes that of the first rule that fires."
            )
            warn_at(name, None, message, stacklevel=5)
            return
        seen |= totals


def _simple_rules(rule_set: Element, predicates: Predicates) -> Iterator[tuple[Element, Formula]]:
    """Yield each rule with where it fires: where its predicate and those around it are true."""
    stack: list[tuple[Element, Formula]] = [(inner, TRUE) for inner in rule_set.children[::-1]]
    while stack:
        element, outer = stack.pop()
        if element.tag in ("SimpleRule", "CompoundRule"):
            with element.blamed():
                fires = conj(outer, predicates.of(element).true)
            if element.tag == "SimpleRule":
                yield element, fires
            else:
                stack += ((inner, fires) for inner in reversed(element.children))


def _warn_of_confidence(rules: list[Element], name: str) -> None:
    if len({rule.attributes["score"] for rule in rules}) < 2:
        return
    ranks = [
        (number(rule, "weight", 1), number(rule, "confidence", 1), rule.line) for rule in rules
    ]
    for (weight, confidence, _), (next_weight, next_confidence, line) in pairwise(sorted(ranks)):
        if (weight < next_weight) != (confidence < next_confidence):
            message = (
                "weights and confidences rank the rules differently. The heaviest rule wins here. "
                "JPMML compares confidences, and can give another class."
            )
            warn_at(name, line, message, stacklevel=6)
            return
