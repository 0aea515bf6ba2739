"""The statements that follow the word REQUIRE. `str` gives each without that word."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeAlias

from gdfxp.errors import InputError, located
from gdfxp.features.values import Label
from gdfxp.messages import option, suggestion
from gdfxp.model import find_class
from gdfxp.rules.conditions import ALWAYS, Condition
from gdfxp.rules.grammar import ConditionReader
from gdfxp.rules.parser import read_label
from gdfxp.rules.spelling import quote, spell, spell_label
from gdfxp.rules.statement_texts import Unread
from gdfxp.rules.tokens import END, Cursor

_KINDS = ("IF", "INDEPENDENT", "INCREASING", "DECREASING")
_CLASS = "Write: IF age < 18 THEN reject, or: IF age < 18 THEN NOT approve"
_INDEPENDENT = "Write: INDEPENDENT OF sex, region"
_ORDER = "Write: INCREASING IN income: reject < review < approve"


@dataclass(frozen=True, kw_only=True)
class _Statement:
    """A requirement of the inputs that meet a `condition`. Only one from a file has a place."""

    condition: Condition = ALWAYS
    source: str | None = None
    line: int | None = None

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Put the statement and its place on the errors raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(f"REQUIRE {self}: {error.message}", self.source, self.line) from None

    @property
    def _where(self) -> str:
        return "" if self.condition == ALWAYS else f" WHERE {self.condition}"


@dataclass(frozen=True)
class ClassRequirement(_Statement):
    """Each input gets the class `label`, or another class if `negated`."""

    label: str
    negated: bool

    def __str__(self) -> str:
        label = _spelled(self.label, is_class=True)
        return f"IF {self.condition} THEN {'NOT ' * self.negated}{label}"


@dataclass(frozen=True)
class IndependenceRequirement(_Statement):
    """Two inputs that differ only in some `features` get one class."""

    features: tuple[str, ...]

    def __str__(self) -> str:
        return f"INDEPENDENT OF {', '.join(map(_spelled, self.features))}{self._where}"


@dataclass(frozen=True)
class OrderRequirement(_Statement):
    """As a `feature` grows, the class never moves down the `labels`, or up if not `increasing`."""

    feature: str
    labels: tuple[str, ...]
    increasing: bool

    def __str__(self) -> str:
        word = "INCREASING" if self.increasing else "DECREASING"
        order = " < ".join(_spelled(label, is_class=True) for label in self.labels)
        return f"{word} IN {_spelled(self.feature)}: {order}{self._where}"


Requirement: TypeAlias = ClassRequirement | IndependenceRequirement | OrderRequirement


def _spelled(name: str, is_class: bool = False) -> str:
    return quote(name) if name.lower() == "where" else (spell_label if is_class else spell)(name)


def read_requirement(unread: Unread, classes: tuple[Label, ...]) -> Requirement:
    """Read one requirement of a model that has some classes."""
    reader, source, line = unread
    try:
        requirement = _read(reader, classes)
        if reader.cursor.peek().kind != END:
            raise reader.cursor.error("the end of the line", "Write one statement on each line.")
    except InputError as error:
        raise located(error, source or option("require"), line) from None
    return replace(requirement, source=source, line=line if source else None)


def _read(reader: ConditionReader[Condition], classes: tuple[Label, ...]) -> Requirement:
    cursor, word = reader.cursor, reader.cursor.key()
    if cursor.skip("if"):
        condition = reader.condition()
        cursor.expect("then", "AND, OR or THEN", _CLASS)
        outcome = _outcome(reader, classes)
        if cursor.key() == "where":
            raise cursor.error("the end of the line", "Join that condition to the first with AND.")
        return ClassRequirement(*outcome, condition=condition)
    if cursor.skip("independent"):
        cursor.expect("of", "OF", _INDEPENDENT)
        names: list[str] = []
        while not names or cursor.skip(","):
            names.append(cursor.phrase("a feature", lambda: cursor.key() == "where").text)
        return IndependenceRequirement(tuple(dict.fromkeys(names)), condition=_where(reader))
    if cursor.skip("increasing") or cursor.skip("decreasing"):
        cursor.expect("in", "IN", _ORDER)
        name = cursor.phrase("a feature", lambda: cursor.key() == "where").text
        cursor.expect(":", "a colon, and then the classes from lowest to highest", _ORDER)
        labels = [_class_before(reader, ("<", "where"))]
        cursor.expect("<", "two or more classes with < between them", _ORDER)
        while len(labels) < 2 or cursor.skip("<"):
            labels.append(_class_before(reader, ("<", "where")))
        return OrderRequirement(name, tuple(labels), word == "increasing", condition=_where(reader))
    advice = suggestion(word.upper(), _KINDS).strip() or _CLASS
    raise cursor.error("IF, INDEPENDENT OF, INCREASING IN or DECREASING IN", advice)


def _where(reader: ConditionReader[Condition]) -> Condition:
    return reader.condition() if reader.cursor.skip("where") else ALWAYS


def _class_before(reader: ConditionReader[Condition], ends: Sequence[str]) -> str:
    """Read a class as a rule would write it, up to one of some words."""
    cursor, start = reader.cursor, reader.cursor.at
    while cursor.peek().kind != END and cursor.key() not in ends:
        cursor.next()
    if cursor.at == start:
        raise cursor.error("a class", "Put one that holds signs in double quotes.")
    words = Cursor(cursor.tokens[start : cursor.at])
    target, label = read_label(words)
    if target in reader.declared:
        raise InputError(
            f"{target!r} is a feature, but a requirement is about the class. Name a class here, "
            "or use ASSUME to say which inputs can occur."
        )
    if words.peek().kind != END:
        raise words.error("the end of the line", "A requirement has no ELSE. Write a second one.")
    return label


def _outcome(reader: ConditionReader[Condition], classes: tuple[Label, ...]) -> tuple[str, bool]:
    """Read a class, and whether NOT stands before it. A class's own name may start with "not"."""
    cursor = reader.cursor
    if cursor.key() != "not" or cursor.peek(1).kind == END:
        return _class_before(reader, ["where"]), False
    words = cursor.tokens[cursor.at :]
    cursor.next()
    label = _class_before(reader, ["where"])
    whole = f"{words[0].text} {label}"
    if not words[1].key or find_class(classes, whole) is None:
        return label, True
    if find_class(classes, label) is not None and len(classes) > 2:
        raise InputError(
            f"this could mean the class {whole!r}, or any class but {label!r}. "
            f"Write {quote(whole)} or NOT {quote(label)}."
        )
    return whole, False
