"""imodels' rule lists. The first rule that holds decides between two classes."""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from gdfxp.estimators.adapters.column_domains import CellImages
from gdfxp.estimators.adapters.final_classifier import RuleClassifier
from gdfxp.estimators.adapters.supported import require_fitted
from gdfxp.rules.conditions import NEVER
from gdfxp.rules.decision_set import DecisionSet, Rule

_Test: TypeAlias = tuple[int, Callable[[Any, Any], Any], float]
_ListedRule: TypeAlias = tuple[list[_Test], bool]
"""A rule's tests, and whether it gives the second class. The last entry is the default."""


class RuleList(RuleClassifier):
    """A fitted rule list of imodels, which one of the functions below has read into `entries`."""

    def __init__(self, estimator: Any, entries: list[_ListedRule]) -> None:
        super().__init__(estimator)
        self._entries = entries
        for tests, _ in entries:
            for column, _, value in tests:
                self.cut_around(column, [value])

    def rules(self, images: CellImages) -> DecisionSet:
        classes, rules = self.estimator.classes_, []
        for tests, second in self._entries[:-1]:
            condition = images.condition(
                images.cells_where(column, compare(self.numbers(images.image(column)), value))
                for column, compare, value in tests
            )
            if condition is not NEVER:
                rules.append(Rule(condition, classes[int(second)]))
        default = classes[int(self._entries[-1][1])]
        return DecisionSet(rules, policy="first", default=default, classes=classes)


def greedy_list(estimator: Any) -> RuleList:
    """Read a `GreedyRuleListClassifier` or a `OneRClassifier`."""
    require_fitted(estimator, "rules_")
    *rules, last = estimator.rules_
    entries = [_cutoff_rule(rule, operator.ge, operator.lt) for rule in rules]
    return RuleList(estimator, [*entries, ([], _second_class_wins(last["val"]))])


def frugal_list(estimator: Any) -> RuleList:
    """Read a `FastFrugalTreeClassifier`."""
    require_fitted(estimator, "rules_")
    entries: list[_ListedRule] = []
    for rule in estimator.rules_:
        if "col" not in rule:
            return RuleList(estimator, [*entries, ([], _second_class_wins(rule["val"]))])
        entries.append(_cutoff_rule(rule, operator.gt, operator.le))
    return RuleList(estimator, [*entries, ([], False)])


def bayesian_list(estimator: Any) -> RuleList:
    """Read a `BayesianRuleListClassifier`, whose columns hold 0 or 1."""
    require_fitted(estimator, "theta")
    columns = {name: column for column, name in enumerate(estimator.feature_placeholders)}
    entries: list[_ListedRule] = []
    for index, share in zip(estimator.d_star, estimator.theta, strict=True):
        # Item set 0 holds everywhere.
        items = estimator.itemsets[index] if index else ()
        entries.append(([(columns[item], operator.eq, 1.0) for item in items], bool(share >= 0.5)))
        if not index:
            break
    return RuleList(estimator, entries)


def _cutoff_rule(
    rule: dict[str, Any], above: Callable[[Any, Any], Any], below: Callable[[Any, Any], Any]
) -> _ListedRule:
    test = int(rule["index_col"]), below if rule["flip"] else above, float(rule["cutoff"])
    return [test], _second_class_wins(rule["val_right"])


def _second_class_wins(share: float) -> bool:
    return bool(share > 1 - share)
