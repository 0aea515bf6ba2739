"""Telling apart the titles, settings, banner, header and rows of a decision table in a sheet."""

import re
from dataclasses import replace

from gdfxp.errors import InputError, require_choice
from gdfxp.formats.decision_tables.sheets import orientation
from gdfxp.formats.decision_tables.sheets import vocabulary as words
from gdfxp.formats.decision_tables.sheets.cell_spelling import heading_key
from gdfxp.formats.decision_tables.sheets.columns import Column, is_comparison
from gdfxp.formats.decision_tables.sheets.grid import Grid
from gdfxp.formats.decision_tables.table_cells import TABLE_POLICIES
from gdfxp.formats.decision_tables.unary_tests import is_quoted
from gdfxp.formats.io.source import Hints, errors_at
from gdfxp.messages import option, worded
from gdfxp.rules.decision_set import MISSING_VALUES

_SETTINGS = re.compile(
    r"(?:hit[ _-]?policy\s*+[:=]?|policy\s*+[:=])\s*+([\w+<>#]++(?: ++[\w+<>#]++)*+)"
    r"(?:\s*+\(\w++\))?(?:\s*+[,;]\s*+missing:\s*+(\w++))?"
)
_SUBHEADING = re.compile(
    r"(?:from|to|min|max|m..imum|lower|upper)\.?(?: \(.*\))?|[<>]=?|[≤≥]", re.I
)


class SheetLayout:
    """The parts of a decision table in a sheet, told apart but not yet parsed.

    `roles` has the role of each row below the header, and `columns` has all columns but that of the
    rules' numbers or names, which is `labels`. `policy` and `missing` are the settings that the
    sheet states, and `titles` has the lines that were skipped above the table. A sheet in
    `full_form` is laid out as gdfxp writes it.
    """

    def __init__(self, grid: Grid, hints: Hints) -> None:
        self.grid, self.hints = grid, hints
        self.policy: str | None = None
        self.missing = "unknown"
        self.titles: list[int] = []
        self.roles: dict[int, words.Role | None] = {}
        start = self._skip_titles()
        corner, *below = (row[0] for row in grid.rows[start : start + 3])
        self.full_form = corner.startswith("policy: ") and below == ["type", "values"]
        self.full_form &= "class" in grid.rows[start]
        if not self.full_form and (turned := orientation.turned(grid, start, hints.outputs)):
            self.grid, start = turned, 0
        self.columns = self._columns([row for row, x in enumerate(self.grid.rows) if any(x)], start)
        self.labels = self.columns.pop(0) if self._is_numbering(*self.columns) else None
        self._find_roles()

    def _skip_titles(self) -> int:
        """Return the first row of the table, and read the settings that stand above it."""
        rows = self.grid.rows
        last = max((index for row in rows for index, text in enumerate(row) if text), default=0)
        for position, (line, row) in enumerate(zip(self.grid.lines, rows, strict=True)):
            filled = [text.lower() for text in row if text]
            # A merged title has its text in every cell.
            distinct = list(dict.fromkeys(filled))
            stated = ": ".join(text.rstrip(":") for text in distinct)
            is_setting = len(distinct) == 1 or distinct[-1] in words.HIT_POLICIES
            if len(distinct) <= 2 and is_setting and self._read_settings(stated, line):
                continue
            if self._is_banner(position, position + 1):
                return position
            is_note = len(filled) == 2 and not row[last] and (filled[0][-1] == ":" or last > 3)
            if len(distinct if self.grid.sheet else filled) > 1 and not is_note:
                return position
            self.titles.append(line)
        problem = "there is no decision table here."
        advice = "It needs a header with the features and then the class, and a row for each rule."
        raise InputError(f"{problem} {advice}", self.grid.source, 1)

    def _read_settings(self, text: str, line: int | None) -> bool:
        """Take the settings from a text such as `policy: first`. Return whether it was one."""
        if not (match := _SETTINGS.fullmatch(text)):
            return False
        with errors_at(self.grid.source, line):
            if match[1] not in words.HIT_POLICIES:
                require_choice("the policy", match[1], TABLE_POLICIES)
            require_choice("missing", match[2] or "unknown", MISSING_VALUES)
        self.policy, self.missing = words.HIT_POLICIES[match[1]], match[2] or "unknown"
        return True

    def _is_banner(self, position: int, header: int) -> bool:
        """Tell whether a row has only words such as Input and Output, for the names in another."""
        rows = self.grid.rows
        if header >= len(rows):
            return False
        filled = [text.lower() for text in rows[position] if text]
        if _is_corner(filled[0]):
            del filled[0]
        marks = [words.banner_mark(text) for text in filled if text != "and"]
        names = [text for text in rows[header] if text]
        names = names[1:] if _is_corner(names[0].lower()) else names
        if not all(marks) or not {"input", "output"} & set(marks) or len(names) < 2:
            return False
        start = rows[header].index(names[0])
        if "input" not in marks and any(map(words.banner_mark, rows[position][: start + 1])):
            return False  # A word such as Results would leave no inputs, so it is a title.
        if any(words.TEST.fullmatch(name) or name in words.BLANKS for name in names):
            return False
        if position > header:
            return {"input", "output"} <= set(marks) and not {"in", "out"} & set(filled)
        are_names = all(map(words.is_name, names))
        if len(set(filled)) < len(names):
            return are_names or len(set(filled)) < max(len(filled), 2)
        # The words could be the header itself, unless the next row is unlike the rules below it.
        if self.hints.outputs and set(self.hints.outputs) <= set(names):
            return True
        columns = zip(*rows[header:], strict=True)
        return are_names and any(_heads(name, texts) for name, *texts in columns)

    def _columns(self, filled: list[int], start: int) -> list[Column]:
        """Make the columns from the rows that are `filled`, of which `start` is the first."""
        rows, (header, *body) = self.grid.rows, [row for row in filled if row >= start]
        banner = [""] * len(rows[header])
        if body and self._is_banner(header, body[0]):
            banner, header = rows[header], body.pop(0)
        elif body and self._is_banner(body[0], header):
            banner = rows[body.pop(0)]
        headings = [
            own or _stand_in(above) for own, above in zip(rows[header], banner, strict=True)
        ]
        if body and (joined := _with_subheadings(headings, rows[body[0]])):
            headings, body = joined, body[1:]
        self.roles.update(dict.fromkeys(body))
        literal = len(headings) - headings[::-1].index("class") - 1 if self.full_form else 0
        columns = []
        for index, heading in enumerate(headings):
            texts = {row: rows[row][index] for row in body}
            if heading or any(texts.values()):
                column = Column(self.grid, index, header, heading, texts, self.roles)
                column.literal = index < literal or is_quoted(heading)
                columns.append(column)
        if repeated := [row for row in body if rows[row] == rows[header]]:
            raise columns[-1].cell(repeated[0]).error("the header is repeated. Remove the row.")
        return self._marked(columns, banner)

    def _marked(self, columns: list[Column], banner: list[str]) -> list[Column]:
        """Give each column the mark of the banner above it, or of the section that it is in."""
        kept: list[Column] = []
        mark, section, start = None, None, 0
        for column in columns:
            said = [text for text in banner[start : column.index + 1] if text]
            start = column.index + 1
            if self.grid.turned and words.banner_mark(column.heading) and kept:
                texts = column.texts
                if set(texts.values()) <= {"", column.heading} or texts == kept[0].texts:
                    section = words.banner_mark(column.heading)
                    continue
            mark = next(filter(None, map(words.banner_mark, said[::-1])), mark)
            own = None if column.literal else words.heading_mark(column.heading)
            column.mark = own or section or mark
            column.inherited = not own and (section is not None or not banner[column.index])
            kept.append(column)
        if not any(column.mark == "output" for column in kept):
            return [replace(x, mark=None) if x.inherited or any(banner) else x for x in kept]
        return kept

    def _is_numbering(self, first: Column, *others: Column) -> bool:
        """Tell whether the first column numbers or names the rules. It may state the policy."""
        corner = first.heading.lower()
        if self._read_settings(corner, first.top.line):
            return True
        names = [column.heading for column in others if column.heading]
        if len(names) < 2 or first.heading in self.hints.outputs:
            return False
        below = [text for text in first.entries if text.lower() not in words.ROLES]
        labels = [text for text in below if text]
        if any(words.TEST.fullmatch(text) or text in words.BLANKS for text in labels):
            return False
        counts = all(text.rstrip(".") == str(number) for number, text in enumerate(labels, 1))
        is_distinct = len(set(labels)) == len(labels)
        numbered = is_distinct and all(map(words.RULE_NUMBER.fullmatch, labels))
        if corner not in words.HIT_POLICIES:
            by_name = words.NUMBERING.fullmatch(corner) or (
                counts and words.COUNTING.fullmatch(corner)
            )
            is_named = is_distinct and len(labels) == len(below) and all(map(words.is_name, labels))
            is_outside = not first.mark and any(x.mark or x.has_tests for x in others[:-1])
            return bool(by_name) if corner else numbered or (is_named and is_outside)
        is_whole = len(labels) in (0, len(below))
        if numbered:
            is_sure = is_whole and not _lettered(first, names) and corner != "priority"
            return self._take_corner(first, is_sure and (counts or all(map(words.is_name, labels))))
        # Names under a capital letter are those of rules, unless the features are such letters too.
        rules = {row: None for row, text in first.texts.items() if text.lower() not in words.ROLES}
        phrases = replace(first, roles=dict(rules))
        is_alike = _lettered(first, names) and all(map(str.isupper, names[:-1]))
        is_capital = first.heading.isupper() and not is_alike and corner != "priority"
        if not all(map(words.is_name, labels)) or not (is_capital or phrases.is_prose):
            return False
        if not (is_distinct or corner == "u" or phrases.is_wordy):
            return False
        is_sure = phrases.is_wordy or corner == "u" or len(corner) > 2
        return self._take_corner(first, is_sure and is_distinct and corner != "priority")

    def _take_corner(self, first: Column, is_sure: bool) -> bool:
        """Take the policy from the first heading. If in doubt, the user must have ignored it."""
        policy = words.HIT_POLICIES[first.heading.lower()]
        if is_sure:
            self.policy = policy
        elif heading_key(first.heading) not in map(heading_key, self.hints.ignore):
            skip = worded(f"ignore={first.heading!r}", f"--ignore {first.heading}")
            raise first.top.error(
                "this could be a hit policy above the rules' numbers or names, or a feature. "
                f"Write 'policy: {policy}', or add {skip} and {option('policy', policy)}. "
                "For a feature, put its name in quotes."
            )
        return True

    def _find_roles(self) -> None:
        """Find the rows of types, of values and of the default, by the word that starts them."""
        for row in self.roles:
            if self.labels and (role := words.ROLES.get(self.labels.texts[row].lower())):
                self.roles[row] = role
                continue
            # The word may follow the name of the rule, but it is never the class.
            for position, column in enumerate(self.columns[:-1][:2]):
                if column.texts[row].lower() in words.ELSE and not (
                    position and column.mark == "output"
                ):
                    self.roles[row], column.texts[row] = "else", ""
                    break
        # The rows of rules are known only now, so nothing that a column has worked out may stay.
        self.columns = [replace(x) for x in self.columns if x.heading or any(x.texts.values())]
        self.labels = self.labels and replace(self.labels)


def _is_corner(text: str) -> bool:
    return bool(
        text in words.HIT_POLICIES or words.NUMBERING.fullmatch(text) or _SETTINGS.fullmatch(text)
    )


def _lettered(first: Column, names: list[str]) -> bool:
    """Tell whether the first heading, and all that follow but the last, are single letters."""
    return all(len(name) == 1 for name in (first.heading, *names[:-1]))


def _heads(name: str, texts: list[str]) -> bool:
    """Tell whether a word cannot be one more value among the texts below it."""
    filled = [text for text in texts if text.lower() not in (*words.BLANKS, *words.ROLES)]
    if not (name and filled) or words.YES_OR_NO.fullmatch(name):
        return False
    if any(name in re.findall(r"\w+", text) or name == text for text in filled):
        return False
    is_text = any(words.is_name(text) and not words.YES_OR_NO.fullmatch(text) for text in filled)
    return not is_text or any(map(is_comparison, filled))


def _stand_in(above: str) -> str:
    """Return the heading that a banner's word gives to a column that has none of its own."""
    return "" if words.banner_mark(above) == "input" else above


def _with_subheadings(headings: list[str], below: list[str]) -> list[str] | None:
    """Join a heading and the words From and To below it, if the row below holds only such."""
    own = [text if text != heading else "" for heading, text in zip(headings, below, strict=True)]
    if sum(map(bool, own)) < 2 or not all(_SUBHEADING.fullmatch(text) for text in own if text):
        return None
    if own[max(index for index, heading in enumerate(headings) if heading)] and all(headings):
        return None
    joined, stem = [], ""
    for heading, text in zip(headings, own, strict=True):
        stem = heading or stem
        joined.append(f"{stem} {text}".strip() if text else heading)
    return joined
