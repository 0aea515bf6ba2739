"""Rows and lists that people type as the value of an option."""

from __future__ import annotations

import re
from collections.abc import Iterable

from gdfxp.errors import InputError
from gdfxp.features.space import Space
from gdfxp.features.table import Schema, Table, match_columns, objects
from gdfxp.formats.tables import BLANKS

# Quotes count only where a name or a value starts, so that O'Brien needs none.
_ITEM = re.compile(r"""(?:(?:(?<![^,=])\s*(?:"[^"]*"|'[^']*')\s*(?![^,=]))|[^,])*""")


def _bare(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def _items(text: str) -> list[str]:
    items, at = [], 0
    while at <= len(text) and (match := _ITEM.match(text, at)):
        items.append(match[0])
        at = match.end() + 1
    return items


def items(text: str) -> list[str]:
    """The parts of "a,b", where quotes keep a comma."""
    return [_bare(item) for item in _items(text) if item.strip()]


def _feature(space: Space, text: str) -> str | None:
    return next(iter(match_columns([_bare(text)], space.names)), None)


def feature_names(space: Space, lists: Iterable[str]) -> list[str]:
    """Names from "a,b", given once or several times."""
    texts = (x for each in lists for x in ([each] if each in space.indices else _items(each)))
    return [_feature(space, x) or space.names[space.index(_bare(x))] for x in texts if x.strip()]


def assignments(space: Space, text: str, option: str, example: str) -> dict[str, str]:
    """The pairs of "a=1,b=2". A name may hold an equals sign itself."""
    found: dict[str, str] = {}
    for item in filter(str.strip, _items(text)):
        signs = [at for at, char in enumerate(item) if char == "="]
        if not signs:
            raise InputError(
                f'{item.strip()!r} has no "=". Write {option} "{example}", and put a value that '
                "holds a comma in quotes.",
                option,
            )
        at = next((at for at in signs if _feature(space, item[:at])), signs[0])
        try:
            (name,) = feature_names(
                space, [_feature(space, item[:at]) or item[:at].strip() or "''"]
            )
        except InputError as error:
            raise error._at(option) from None
        if name in found:
            raise InputError(f"{name!r} is given twice. Keep one.", option)
        found[name] = _bare(item[at + 1 :])
    return found


def row_table(schema: Schema, text: str) -> Table:
    """The row of --row: names with values, or a value for each declared feature in order."""
    space = schema.space
    if "=" not in text and space.ordered and len(_items(text)) == len(space):
        values = dict(zip(space.names, map(_bare, _items(text)), strict=True))
    else:
        values = assignments(space, text, "--row", "age=30,housing=rent")
    columns = {**{space.names[feature]: None for feature in schema.used}, **values}
    return Table({name: objects([value]) for name, value in columns.items()}, 1, blanks=BLANKS)
