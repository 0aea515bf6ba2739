"""What the readers of rules that vote have in common."""

from collections.abc import Iterable

from gdfxp.errors import InputError
from gdfxp.formats.io.source import Hints
from gdfxp.gdf import GDF
from gdfxp.messages import option
from gdfxp.rules.decision_set import DecisionSet, Rule, revised
from gdfxp.verification.verify import verify

_MOST_SUMS = 2**14


def wants_vote(hints: Hints, what: str, line: int | None = None) -> bool:
    """Say whether a model that votes is to be read as it is, and not as its bare rules."""
    if hints.policy not in (None, "vote", "any"):
        raise InputError(
            f"this model decides by a weighted vote ({what}), so the order of its rules means "
            f"nothing. Leave {option('policy')} out. {without_weights()}",
            line=line,
        )
    return hints.policy != "any"


def without_weights() -> str:
    return f"To check its rules without their weights, give {option('policy', 'any')}."


def with_a_class_everywhere(rules: DecisionSet, hints: Hints) -> DecisionSet:
    """Refuse a vote whose source gives no class where no rule holds, if that can happen.

    A vote of ours would give those inputs its first class.
    """
    if rules.default is not None or hints.default is not None:
        return rules
    # A table of domains can add missing values, on which all rules may fail.
    if hints.has_domains or not _covers_everything(rules):
        raise InputError(
            "this vote has no default class, so it gives none where no rule holds. "
            f"Name a class for those inputs, such as {option('default', 'none')}."
        )
    return revised(rules, missing="unknown")


def _covers_everything(rules: DecisionSet) -> bool:
    merged = [Rule(rule.condition, "covered", line=rule.line) for rule in rules]
    plain = revised(rules, rules=merged, policy="any", classes=["covered"])
    return bool(verify(GDF.from_rules(plain)).binding)


def possible_totals(weights: Iterable[float], most: float = float("inf")) -> set[float] | None:
    """Return the sums of one or more of some weights, or None if there are too many.

    A sum is dropped as soon as it passes `most`.
    """
    totals: set[float] = set()
    for weight in weights:
        totals |= {total + weight for total in (0.0, *totals) if total + weight <= most}
        if len(totals) > _MOST_SUMS:
            return None
    return totals
