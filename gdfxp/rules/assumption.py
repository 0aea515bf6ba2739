"""One assumption: a statement about which inputs can occur."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

from gdfxp.errors import InputError
from gdfxp.messages import place
from gdfxp.pickling import SavedFields
from gdfxp.rules.conditions import CONSTRUCTORS, Condition, Not, Test, all_of, with_tests_replaced
from gdfxp.rules.grammar import ConditionReader
from gdfxp.rules.tokens import END, Cursor, tokenize

_FORM = "Write: ASSUME IF pregnant THEN sex = female"


@dataclass(frozen=True)
class Assumption(SavedFields):
    """Every input meets a `condition`, or does so if it meets a `premise`.

    `str` gives the statement without its first word. `source` and `line` are for messages.
    """

    condition: Condition
    premise: Condition | None = None
    source: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)

    @classmethod
    def read(cls, reader: ConditionReader[Condition]) -> Self:
        """Read what follows the word ASSUME."""
        cursor, premise = reader.cursor, None
        line = cursor.peek().line
        for token, after in pairwise(cursor.tokens):
            if token.key == "=>" or (token.key.endswith("-") and after.key == ">"):
                raise InputError(f"an assumption has no arrows. {_FORM}", line=token.line)
        if cursor.skip("if"):
            premise = reader.condition()
            cursor.expect("then", "AND, OR or THEN", _FORM)
        return cls(reader.condition(), premise, line=line)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read what `str` gives."""
        cursor = Cursor(tokenize(text, 0))
        assumption = cls.read(ConditionReader(cursor, CONSTRUCTORS, {}, {}))
        if cursor.peek().kind != END:
            raise cursor.error("AND or OR")
        return replace(assumption, line=None)

    @property
    def broken(self) -> Condition:
        """The condition of the inputs that this rules out."""
        return all_of([*([] if self.premise is None else [self.premise]), Not(self.condition)])

    @property
    def where(self) -> str:
        """The file and line, or nothing for a statement that was given as an option."""
        return place(self.source, self.line) if self.source else ""

    def with_tests_replaced(self, new: Callable[[Test], Condition]) -> Self:
        premise = None if self.premise is None else with_tests_replaced(self.premise, new)
        return replace(self, condition=with_tests_replaced(self.condition, new), premise=premise)

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Put the statement and its place on the errors raised inside."""
        try:
            yield
        except InputError as error:
            raise InputError(f"ASSUME {self}: {error.message}", self.source, self.line) from None

    def __str__(self) -> str:
        return ("" if self.premise is None else f"IF {self.premise} THEN ") + str(self.condition)
