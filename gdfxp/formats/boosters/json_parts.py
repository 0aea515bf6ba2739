"""The parts of a booster's JSON, read with checks, and with errors that say where they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gdfxp.errors import InputError
from gdfxp.formats.boosters.booster import DAMAGED
from gdfxp.formats.io.json_fields import JsonFields

_JSON = JsonFields(DAMAGED)


@dataclass(frozen=True)
class Part:
    """An object in a document. `place` names it in errors, such as "tree 3"."""

    fields: Any
    place: str = ""

    @staticmethod
    def parse(text: str) -> "Part":
        return Part(_JSON.parse(text, fallback_line=1))

    def error(self, key: str, problem: str) -> InputError:
        return _JSON.error(f'{f"in {self.place}, " if self.place else ""}"{key}" {problem}')

    def has(self, key: str) -> bool:
        """Say whether a field is there, and is not empty."""
        return isinstance(self.fields, dict) and self.fields.get(key) not in (None, "", [], {})

    def get(self, key: str, *types: type) -> Any:
        if not isinstance(self.fields, dict) or type(self.fields.get(key)) not in types:
            raise self.error(key, "is missing or has the wrong type")
        return self.fields[key]

    def part(self, key: str) -> "Part":
        return Part(self.get(key, dict), f'"{key}"')

    def parts(self, key: str, noun: str) -> list["Part"]:
        return [Part(item, f"{noun} {at}") for at, item in enumerate(self.get(key, list), 1)]

    def inner(self, key: str) -> "Part":
        """Return an object that may be absent, or be written as JSON inside a text."""
        if not self.has(key):
            return Part({}, f'"{key}"')
        if isinstance(self.fields[key], dict):
            return self.part(key)
        try:
            return Part(_JSON.parse(self.get(key, str)), f'"{key}"')
        except InputError:
            raise self.error(key, "holds no JSON") from None

    def count(self, key: str) -> int:
        """Return a whole number that is not negative. It may be written as text."""
        text = str(self.get(key, int, str))
        if not (text.isascii() and text.isdigit() and len(text) < 16):
            raise self.error(key, "must be a whole number, 0 or more")
        return int(text)

    def texts(self, key: str, length: int) -> list[str] | None:
        """Return a list of texts, or None if it is absent or empty."""
        if not self.has(key):
            return None
        texts: list[str] = self.get(key, list)
        if len(texts) != length or set(map(type, texts)) != {str}:
            raise self.error(key, f"must be a list of {length} texts")
        return texts

    def numbers(self, key: str, length: int | None = None) -> NDArray[np.float64]:
        return self._array(key, length, {int, float}, np.float64)

    def integers(self, key: str, length: int | None = None) -> NDArray[np.int64]:
        return self._array(key, length, {int, bool}, np.int64)

    def require_range(self, key: str, values: NDArray[Any], stop: int, start: int = 0) -> None:
        if len(values) and not start <= values.min() <= values.max() < stop:
            raise self.error(key, f"has a number outside the range from {start} to {stop - 1}")

    def _array(self, key: str, length: int | None, types: set[type], dtype: type) -> NDArray[Any]:
        items = self.get(key, list)
        if length is not None and len(items) != length:
            raise self.error(key, f"has {len(items)} entries, but should have {length}")
        try:
            if types.issuperset(map(type, items)):
                return np.array(items, dtype)
        except OverflowError:
            raise self.error(key, "has too large a number") from None
        raise self.error(key, f"must hold only {'' if float in types else 'whole '}numbers")
