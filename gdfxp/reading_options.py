"""The options that change a model while it is read: its domains, its default and its policy."""

from dataclasses import dataclass, replace
from typing import Any, assert_never

from gdfxp.circuits.classes import assemble
from gdfxp.circuits.graph import FALSE, Builder
from gdfxp.errors import InputError, require_choice
from gdfxp.features.feature import Feature
from gdfxp.features.space import Space
from gdfxp.features.table import whole_table
from gdfxp.features.values import Label
from gdfxp.messages import option
from gdfxp.model import CircuitDefinition, Model, RuleDefinition, ScoreDefinition, find_class
from gdfxp.rules.decision_set import DecisionSet, Policy, checked_label, revised, space_of
from gdfxp.rules.domains import limit_domains
from gdfxp.rules.typos import warn_of_new_class, warn_of_typos


@dataclass(frozen=True)
class ReadingOptions:
    """The keywords that `load` and `GDF.from_rules` share. They are described there."""

    closed: bool = False
    domains: Any = None
    default: Label | None = None
    policy: Policy | None = None

    def model_of_rules(self, rules: DecisionSet, ordered: bool | None = None) -> Model:
        """Make the model of some rules under these options."""
        warn_of_typos(rules)
        space, default = space_of(rules), self.default
        features = self._limited(space.features)
        changes: dict[str, Any] = {"features": features, "policy": self.policy or rules.policy}
        if self.policy not in (None, "vote") and any(rule.weight is not None for rule in rules):
            changes["rules"] = [replace(rule, weight=None) for rule in rules]
        if default is not None:
            known = find_class(rules.classes, default)
            if known is None:
                warn_of_new_class(rules, default)
            changes["default"] = default if known is None else rules.classes[known]
            if rules.default is not None and all(rule.label != rules.default for rule in rules):
                changes["classes"] = [label for label in rules.classes if label != rules.default]
        rules = revised(rules, **changes)
        axes = space.axes if features == space.features else space_of(rules).axes
        return Model.of_rules(rules, Space(axes, space.ordered if ordered is None else ordered))

    def applied_to(self, model: Model) -> Model:
        """Return a model that exists already, changed as these options say."""
        if not self.closed and all(x is None for x in (self.domains, self.default, self.policy)):
            return model
        match model.definition:
            case RuleDefinition(rules) | ScoreDefinition(_, DecisionSet() as rules):
                return self.model_of_rules(rules, model.space.ordered)
            case CircuitDefinition():
                if self._limited(model.features) != model.features:
                    raise InputError(
                        f"circuits have fixed domains, which {option('closed', True)} and "
                        f"{option('domains')} would change. Leave these options out.",
                        model.source,
                    )
                return self._regrouped(model)
            case unknown:
                assert_never(unknown)

    def _limited(self, features: tuple[Feature, ...]) -> tuple[Feature, ...]:
        table = None if self.domains is None else whole_table(self.domains)
        return tuple(limit_domains(features, self.closed, table))

    def _regrouped(self, model: Model) -> Model:
        """Give a model of circuits another default, or let its earlier class win."""
        default, policy = self.default, self.policy
        if policy is not None:
            require_choice("for circuits, policy", policy, ("any", "unique", "first"))
        if default is None and policy != "first":
            return model
        old, classes, builder = model.circuits, list(model.classes), Builder(model.space)
        written, index = builder.copy(old.graph, old.exclusive), old.default
        if policy == "first":
            earlier = FALSE
            for position, root in enumerate(written):
                written[position] = builder.conj((root, builder.negate(earlier)))
                earlier = builder.disj((earlier, root))
        if default is not None and (index := find_class(model.classes, default)) is None:
            index = old.default
            if index is None or written[index] != FALSE:
                index, written = len(classes), [*written, FALSE]
            classes[index : index + 1] = [checked_label(default)]
        deterministic = old.deterministic and policy != "first"
        circuits = assemble(builder, written, index, None, deterministic)
        return Model.of_circuits(classes, circuits, model.source)
