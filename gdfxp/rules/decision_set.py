"""Rules and sets of rules."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, assert_never, overload

from gdfxp import limits
from gdfxp.errors import InputError, located, require_choice
from gdfxp.features.feature import Feature
from gdfxp.features.space import Space
from gdfxp.features.values import Label
from gdfxp.messages import counted
from gdfxp.pickling import SavedFields
from gdfxp.rules.assumed_spaces import assuming
from gdfxp.rules.assumption import Assumption
from gdfxp.rules.assumption_slips import refuse_slips
from gdfxp.rules.conditions import ALWAYS, count_tests, tests
from gdfxp.rules.describing import size_of
from gdfxp.rules.display import assumptions_html, rules_html
from gdfxp.rules.domains import build_space
from gdfxp.rules.parser import RuleReader
from gdfxp.rules.rule import MISSING_VALUES as MISSING_VALUES
from gdfxp.rules.rule import POLICIES as POLICIES
from gdfxp.rules.rule import MissingValues as MissingValues
from gdfxp.rules.rule import Policy as Policy
from gdfxp.rules.rule import Rule as Rule
from gdfxp.rules.rule import checked_label as checked_label
from gdfxp.rules.spelling import spell_feature, spell_label
from gdfxp.rules.statement_texts import Statements, read_statements


def distinct_labels(labels: Iterable[Label]) -> tuple[Label, ...]:
    """Return the classes in order of first mention. Refuse two that are easily confused.

    Those are two that print alike but differ, or that are equal but print differently.
    """
    by_text: dict[str, Label] = {}
    by_value: dict[Label, Label] = {}
    for label in labels:
        for twin in (by_text.setdefault(str(label), label), by_value.setdefault(label, label)):
            if twin != label or str(twin) != str(label):
                raise InputError(f"the classes {twin!r} and {label!r} look alike. Use one of them.")
    limits.CLASSES.check(len(by_text))
    return tuple(by_text.values())


@dataclass(frozen=True, init=False, repr=False)
class DecisionSet(SavedFields, Sequence[Rule]):
    """An immutable sequence of rules, with the settings that turn them into a classifier.

    `str` gives the text, which `parse` reads back as the same model.

    Parameters
    ----------
    rules : list of Rule, optional
        The rules, in order.
    features : list of Feature, optional
        The declared features. The types of the others are inferred from their tests.
    policy : {"any", "unique", "first", "priority", "vote"}, default="any"
        Under `any`, a class holds where one of its rules does. `unique` also forbids any two
        rules to overlap. Under `first`, the first rule that holds decides. Under `priority`,
        the one of highest rank does, and ties go to the earlier. Under `vote`, each rule that
        holds adds its weight to its class. The best total wins, and ties go to the earlier class.
    default : label, optional
        The class of the inputs that no rule covers.
    classes : list of labels, optional
        Fixes the order of the classes, and may add some that no rule gives.
    missing : {"unknown", "fails"}, default="unknown"
        With "fails", `predict` lets a test fail on a missing value even where the feature is
        not optional.
    source : str, optional
        The name of the file, for messages.
    assumptions : text or list, optional
        Statements about which inputs can occur, such as "IF pregnant THEN sex = female". Each
        entry of the attribute prints as its statement.

    Examples
    --------
    >>> import gdfxp
    >>> rules = gdfxp.DecisionSet([gdfxp.Rule("18 <= age < 65", "adult")], default="other")
    >>> len(rules), rules.n_conditions, rules.classes
    (1, 2, ('adult', 'other'))
    """

    _rules: tuple[Rule, ...]
    features: tuple[Feature, ...]
    policy: Policy
    default: Label | None
    classes: tuple[Label, ...]
    missing: MissingValues
    source: str | None = field(compare=False)
    assumptions: tuple[Assumption, ...]

    def __init__(
        self,
        rules: Iterable[Rule] = (),
        *,
        features: Iterable[Feature] = (),
        policy: Policy = "any",
        default: Label | None = None,
        classes: Iterable[Label] = (),
        missing: MissingValues = "unknown",
        source: str | None = None,
        assumptions: Iterable[Assumption] | Statements = (),
    ) -> None:
        rules = tuple(islice(rules, limits.RULES.most + 1))
        features = tuple(islice(features, limits.FEATURES.most + 1))
        limits.RULES.check(len(rules), source)
        limits.FEATURES.check(len(features), source)
        for items, kind in ((rules, Rule), (features, Feature)):
            if wrong := [item for item in items if not isinstance(item, kind)]:
                raise InputError(f"{wrong[0]!r} is not a {kind.__name__}. Wrap it in one.")
        limits.TESTS.check(sum(count_tests(rule.condition) for rule in rules), source)
        require_choice("policy", policy, POLICIES)
        require_choice("missing", missing, MISSING_VALUES)
        default = None if default is None else checked_label(default)
        labels = distinct_labels([*map(checked_label, classes), *_mentioned(rules, default)])
        if not labels:
            raise InputError("there are no rules and no default class. Add one.", source)
        vars(self).update(_rules=rules, features=features, policy=policy, default=default)
        vars(self).update(classes=labels, missing=missing, source=source)
        vars(self)["assumptions"] = _checked_assumptions(assumptions, features, source)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if not self.assumptions:
            del state["assumptions"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"assumptions": (), **state})

    @staticmethod
    def parse(text: str, *, source: str | None = None) -> "DecisionSet":
        r"""Read rules in the rule language.

        Parameters
        ----------
        text : str
            The rules, with any declarations and settings.
        source : str, optional
            The name of the file, for messages.

        Returns
        -------
        DecisionSet
            The rules in the order of the text. Each knows its line.

        Raises
        ------
        InputError
            If the text cannot be read. The error names the line.

        Examples
        --------
        >>> import gdfxp
        >>> rules = gdfxp.DecisionSet.parse("IF age >= 18 THEN adult \n ELSE minor")
        >>> rules[0].label, rules.default
        ('adult', 'minor')
        """
        try:
            return DecisionSet(**RuleReader().read(text), source=source)
        except InputError as error:
            raise located(error, source) from None

    @cached_property
    def _space(self) -> Space:
        space = build_space(self._rules, self.features, self.source)
        refuse_slips(space, self.assumptions, self.classes)
        return assuming(space, self.assumptions) if self.assumptions else space

    @cached_property
    def n_conditions(self) -> int:
        """The size of the rules, in conditions.

        Each bound counts 1. A set of categories counts its size, or its complement's if smaller.
        """
        space = self._space
        leaves = (test for rule in self for test in tests(rule.condition))
        return sum(size_of(test, space.axes[space.indices[test.feature]]) for test in leaves)

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Rule, ...]: ...
    def __getitem__(self, index: int | slice) -> Rule | tuple[Rule, ...]:
        return self._rules[index]

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def _header(self) -> list[str]:
        lines = [spell_feature(feature) for feature in self.features]
        if self.classes != tuple(dict.fromkeys(_mentioned(self._rules, self.default))):
            lines.append(f"CLASSES {', '.join(map(spell_label, self.classes))}")
        if self.policy != "any":
            lines.append(f"POLICY {self.policy}")
        if self.missing != "unknown":
            lines.append(f"MISSING {self.missing}")
        return lines + [f"ASSUME {assumption}" for assumption in self.assumptions]

    def _body(self) -> list[str]:
        lines = [str(rule) for rule in self]
        if self.default is not None:
            lines.append(f"ELSE {spell_label(self.default)}")
        elif lines and self[-1].condition == ALWAYS:
            # Without the brackets, a last IF TRUE would read back as the default.
            lines[-1] = lines[-1].replace("IF TRUE", "IF (TRUE)", 1)
        return lines

    def __str__(self) -> str:
        sections = ["\n".join(lines) for lines in (self._header(), self._body()) if lines]
        return "\n\n".join(sections) + "\n"

    def _repr_html_(self) -> str:
        table = rules_html(self._rules, self.policy, self.default, self.n_conditions)
        return table + assumptions_html(self.assumptions)

    def __repr__(self) -> str:
        size = f"{len(self)} rules and {len(self.classes)} classes"
        more = f", {counted(len(self.assumptions), 'assumption')}" if self.assumptions else ""
        return f"<DecisionSet of {size}, policy {self.policy}{more}>"


def _checked_assumptions(
    given: Any, features: Iterable[Feature], source: str | None
) -> tuple[Assumption, ...]:
    """Read those that are text. Those that the parser has made get the name of their file."""
    assumptions: list[Assumption] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(item, Assumption):
            read = read_statements(item, "assume", features)
            if read.features:
                raise InputError("assumptions= takes no FEATURE line. Give those as features=.")
            assumptions += read.assumptions
        elif item.source is None and item.line is not None:
            assumptions.append(replace(item, source=source))
        else:
            assumptions.append(item)
    return tuple(assumptions)


def revised(original: DecisionSet, **changes: Any) -> DecisionSet:
    """Return a copy of a decision set in which some arguments of its constructor differ."""
    names = ("features", "policy", "default", "classes", "missing", "source", "assumptions")
    kept = {"rules": original, **{name: getattr(original, name) for name in names}}
    return DecisionSet(**{**kept, **changes})


def space_of(rules: DecisionSet) -> Space:
    """Return the features of some rules, cut at their thresholds. It is worked out once."""
    return rules._space


def is_ordered(rules: DecisionSet) -> bool:
    """Say whether one of the rules that hold wins over the others, by its precedence."""
    match rules.policy:
        case "first" | "priority":
            return True
        case "any" | "unique" | "vote":
            return False
        case unknown:
            assert_never(unknown)


def precedence(rules: DecisionSet) -> Sequence[int]:
    """Return the rules' indices, from the one that wins over all others down."""
    match rules.policy:
        case "priority":
            return sorted(range(len(rules)), key=lambda index: -(rules[index].rank or 0))
        case "first" | "any" | "unique" | "vote":
            return range(len(rules))
        case unknown:
            assert_never(unknown)


def _mentioned(rules: Iterable[Rule], default: Label | None) -> list[Label]:
    return [*(rule.label for rule in rules), *([] if default is None else [default])]
