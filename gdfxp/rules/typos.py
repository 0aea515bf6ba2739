"""Warnings about names that are legal, but probably a slip."""

import warnings
from collections.abc import Iterable

from gdfxp.errors import GdfxpWarning
from gdfxp.features.values import parse_number
from gdfxp.messages import place, suggestion
from gdfxp.rules.decision_set import DecisionSet, space_of
from gdfxp.rules.domains import mentions

_NAMES_COMPARED = 100_000


def warn_of_typos(rules: DecisionSet) -> None:
    _features(rules)
    _categories(rules)
    _classes(rules)


def warn_of_new_class(rules: DecisionSet, default: object) -> None:
    """Warn if a default is a new class that is spelt almost like an existing one."""
    text = str(default).strip()
    share = parse_number(text[:-1]) if text.endswith("%") else None
    for label in rules.classes:
        same_share = share is not None and parse_number(str(label)) == share / 100
        if same_share or str(label).casefold() == text.casefold():
            _warn(rules, None, f"the default {default!r} is a new class. Did you mean {label!r}?")


def _warn(rules: DecisionSet, line: int | None, message: str) -> None:
    where = place(rules.source, line)
    warnings.warn(f"{where}: {message}" if where else message, GdfxpWarning, stacklevel=5)


def _twins(values: Iterable[object]) -> tuple[str, str] | None:
    """Return two texts that differ only in case or spacing. Single letters are codes, and pass."""
    seen: dict[str, str] = {}
    for value in values:
        if isinstance(value, str) and len(value.rpartition("=")[2]) > 1:
            twin = seen.setdefault(" ".join(value.casefold().split()), value)
            if twin != value:
                return twin, value
    return None


def _classes(rules: DecisionSet) -> None:
    """Warn of twin classes, or of twins in one output of classes such as `carrier=van; fee=15`."""
    if twins := _twins(part for label in rules.classes for part in str(label).split("; ")):
        message = f"{twins[0]!r} and {twins[1]!r} count as two classes."
        _warn(rules, None, f"{message} If they are one, spell them alike.")


def _categories(rules: DecisionSet) -> None:
    declared = {feature.name: set(feature.categories) for feature in rules.features}
    for feature in (feature for feature in space_of(rules).features if feature.open):
        listed = declared.get(feature.name, set())
        if twins := _twins(value for value in feature.categories if value not in listed):
            message = f"{twins[0]!r} and {twins[1]!r} count as two values of {feature.name!r}."
            _warn(rules, None, f"{message} If they are one, spell them alike.")


def _features(rules: DecisionSet) -> None:
    """Warn of an undeclared feature whose name is close to that of a declared one."""
    declared = [feature.name for feature in rules.features]
    if not declared or space_of(rules).ordered:
        return
    by_name = mentions(rules)
    # Each new name is compared with every declared one, so in a huge model only the first are.
    for name in space_of(rules).names[len(declared) :][: 1 + _NAMES_COMPARED // len(declared)]:
        if name not in by_name:  # only an assumption mentions it
            continue
        first_rule = by_name[name][0][0]
        stem = name.rstrip("0123456789")
        others = [known for known in declared if known.rstrip("0123456789") != stem]
        if hint := suggestion(name, others):
            where = place(rules.source, rules[first_rule].line) or f"rule {first_rule + 1}"
            message = f"{where}: {name!r} is not declared, so it counts as a new feature.{hint}"
            warnings.warn(message, GdfxpWarning, stacklevel=4)
