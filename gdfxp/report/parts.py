"""The pieces that several sections of the page are made of."""

import re
from collections.abc import Iterable, Mapping, Sequence

from gdfxp.features.dummies import by_feature
from gdfxp.features.values import Label, Value
from gdfxp.model import Model
from gdfxp.report.contents import MOST_RULES
from gdfxp.report.legend import colour_number
from gdfxp.report.markup import Content, Markup, join, percent, tag
from gdfxp.rules.spelling import spell_values

# Quoted text is matched too, so that a word inside it is left alone.
_TOKENS = re.compile(r'("(?:[^"\\]|\\.)*"|(?<![^\s(])(?:AND|OR|NOT)(?= ))')
_SIGNS = {"sound": "✓", "faulty": "✕", "unknown": "?"}


def section(name: str, title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), *content, id=name)


def banner(style: str, title: str, body: Content) -> Markup:
    """Show a verdict, whose `style` is one of `_SIGNS`."""
    heading = tag("h2", tag("span.sign", _SIGNS[style], aria_hidden="true"), title)
    return tag(f"div.verdict.{style}", heading, body)


def note(*content: Content) -> Markup:
    return tag("p.note", *content)


def chip(model: Model, index: int) -> Markup:
    """Show the name of a class in its colour, given the index of the class."""
    return tag(f"span.chip.c{colour_number(model, index)}", str(model.classes[index]))


def class_chip(model: Model, label: Label) -> Markup:
    """Show a class as `chip` does, given its label instead of its index."""
    return chip(model, model.classes.index(label))


def badge(text: Content, fault: bool = False) -> Markup:
    """Show a short word or number, in red if it marks a fault."""
    return tag("span.badge.fault" if fault else "span.badge", text)


def formula(condition: object) -> Markup:
    """Show a condition with its keywords set off. Lines break between its tests, if they can."""
    tests: list[list[str]] = [[]]
    for place, part in enumerate(_TOKENS.split(str(condition))):
        keyword = place % 2 and part[0] != '"'
        if keyword and part != "NOT":
            tests[-1][-1] = tests[-1][-1].removesuffix(" ")
            tests.append([])
        tests[-1].append(tag("i", part) if keyword else part)
    return tag("span.formula", separated((tag("span", test) for test in tests), " "))


def separated(items: Iterable[Content], separator: str = ", ") -> Markup:
    return join([separator if place else None, item] for place, item in enumerate(items))


def terms(texts: Iterable[str]) -> Markup:
    """Show a list whose lines break only after its commas, if they can."""
    items = list(texts)
    spans = [tag("span", text, ",") for text in items[:-1]]
    return tag("span.terms", separated([*spans, *(tag("span", last) for last in items[-1:])], " "))


def values(row: Mapping[str, Value | None]) -> Markup:
    return terms(spell_values({name: value}) for name, value in by_feature(row).items())


def rule_link(number: int) -> Markup:
    return tag("a", f"rule {number}", href=f"#rule-{number}" if number <= MOST_RULES else None)


def rule_links(numbers: Sequence[int], most: int = 5) -> Markup:
    rest = f" and {len(numbers) - most:,} more" if len(numbers) > most else None
    return join(separated(map(rule_link, numbers[:most])), rest)


def share(count: int, total: int) -> Markup:
    """Show a count, followed by its percentage of `total`."""
    return join(f"{count:,} ", tag("small", percent(count / total) if count else None))


def table(
    name: str,
    noun: str,
    columns: Sequence[tuple[str, str]],
    rows: Sequence[tuple[Sequence[Content], Mapping[str, str]]],
    *,
    page: int,
    filters: Mapping[str, str] | None = None,
) -> Markup:
    """Make a table that the script makes searchable, and shows `page` rows at a time.

    A column is a title and a style. A row is its cells and its attributes. Each of `filters` keeps
    the rows whose `data_tags` have its key.
    """
    options = {"": f"All {noun}", **(filters or {})}
    choice = (tag("option", text, value=key) for key, text in options.items())
    tools = tag(
        "div.tools",
        tag("input", type="search", placeholder=f"Search the {noun}", aria_label=f"Search {noun}"),
        tag("select", choice, aria_label=f"Filter {noun}") if filters else None,
        tag("output", aria_live="polite"),
        hidden="",
    )
    styled = [(title, f".{style}" if style else "") for title, style in columns]

    def row_cells(cells: Sequence[Content]) -> Iterable[Markup]:
        for (title, style), cell in zip(styled, cells, strict=True):
            yield tag(f"td{style}", cell, data_title=title)

    head = (tag(f"th{style}", title, scope="col") for title, style in styled)
    body = (tag("tr", row_cells(cells), **attributes) for cells, attributes in rows)
    return tag(
        "div.listing",
        tools if len(rows) > 3 else None,
        tag("table", tag("thead", tag("tr", head)), tag("tbody", body)),
        tag("button.more", "Show more", type="button", hidden=""),
        id=f"{name}-table",
        data_page=page,
        data_noun=noun,
    )
