"""Slow, obvious semantics that share no code with gdfxp.

A formula is a tuple: ("and", parts), ("or", parts), ("not", part) or (operator, feature, value).
Each feature lists `values` that reach every one of its cells, so trying them all is exhaustive.
"""

import operator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import gdfxp
from gdfxp.gdf import gdf_of, model_of
from gdfxp.reading_options import with_assumptions

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
    "in": lambda value, values: value in values,
    "not in": lambda value, values: value not in values,
}


def holds(formula, row):
    match formula:
        case ("and", parts):
            return all(holds(part, row) for part in parts)
        case ("or", parts):
            return any(holds(part, row) for part in parts)
        case ("not", part):
            return not holds(part, row)
        case ("is missing", name, _):
            return row[name] is None
        case (sign, name, value):
            return row[name] is not None and COMPARISONS[sign](row[name], value)


def text(formula):
    match formula:
        case ("and", ()):
            return "(TRUE)"
        case ("and" | "or" as word, parts):
            return "(" + f" {word} ".join(map(text, parts)) + ")"
        case ("not", part):
            return f"NOT {text(part)}"
        case ("is missing", name, _):
            return f"{name} is missing"
        case (sign, name, tuple(values)):
            return f"{name} {sign} {{{', '.join(map(str, values))}}}"
        case (sign, name, value):
            return f"{name} {sign} {value}"


@dataclass(frozen=True)
class Column:
    name: str
    declaration: str
    values: tuple
    tests: tuple


class Classifier:
    """Explanations by their definitions. Subclasses give `domains` and `classes_at`."""

    @cached_property
    def names(self):
        return tuple(self.domains)

    @cached_property
    def rows(self):
        return [dict(zip(self.names, v, strict=True)) for v in product(*self.domains.values())]

    @cached_property
    def labels(self):
        return [self.predict(row) for row in self.rows]

    def predict(self, row):
        classes = self.classes_at(row)
        return next(iter(classes)) if len(classes) == 1 else None

    def changes(self, row, target=None, frozen=(), allowed=None):
        """For each row of another class that may be reached, the features in which it differs."""
        own = self.predict(row)
        found = set()
        for other, label in zip(self.rows, self.labels, strict=True):
            changed = frozenset(name for name in self.names if other[name] != row[name])
            if (
                label != own
                and target in (None, label)
                and changed.isdisjoint(frozen)
                and all(other[n] in values for n, values in (allowed or {}).items() if n in changed)
            ):
                found.add(changed)
        return found

    def minimal(self, works):
        subsets = (set(c) for n in range(len(self.names) + 1) for c in combinations(self.names, n))
        return sorted(sorted(s) for s in subsets if works(s) and not any(works(s - {f}) for f in s))

    def axps(self, row):
        changes = self.changes(row)
        return self.minimal(lambda fixed: all(change & fixed for change in changes))

    def cxps(self, row, **limits):
        changes = self.changes(row, **limits)
        return self.minimal(lambda free: any(change <= free for change in changes))

    def first_axp(self, row, order=None):
        changes, fixed = self.changes(row), set(self.names)
        for name in order or self.names:
            if all(change & (fixed - {name}) for change in changes):
                fixed.remove(name)
        return [name for name in self.names if name in fixed]

    def first_cxp(self, row, **limits):
        changes, free = self.changes(row, **limits), set(self.names)
        for name in self.names:
            if any(change <= free - {name} for change in changes):
                free.remove(name)
        return [name for name in self.names if name in free] if changes else None


@dataclass(frozen=True)
class Assuming(Classifier):
    """Another reference, whose inputs are those that meet all of some formulas."""

    free: Classifier
    formulas: tuple

    @property
    def domains(self):
        return self.free.domains

    @cached_property
    def rows(self):
        return [row for row in self.free.rows if all(holds(x, row) for x in self.formulas)]

    def is_input(self, row):
        return all(holds(formula, row) for formula in self.formulas)

    def classes_at(self, row):
        return self.free.classes_at(row) if self.is_input(row) else set()

    @cached_property
    def model(self):
        return self.applied_to(self.free.model)

    def applied_to(self, model):
        return gdf_of(with_assumptions(model_of(model), [*map(text, self.formulas)]))


@dataclass(frozen=True, repr=False)
class Rules(Classifier):
    """`rules` are (formula, class, number). The number is a rank, or in a vote a weight."""

    columns: tuple
    rules: tuple
    policy: str = "any"
    default: str | None = None

    @property
    def domains(self):
        return {column.name: column.values for column in self.columns}

    def firing(self, row):
        return [index for index, (formula, _, _) in enumerate(self.rules) if holds(formula, row)]

    def deciding(self, row):
        firing = self.firing(row)
        if self.policy == "priority":
            firing.sort(key=lambda index: -self.rules[index][2])
        return firing[:1] if self.policy in ("first", "priority") else firing

    def totals(self, row):
        totals = {label: 0.0 for _, label, _ in self.rules}
        totals |= {self.default: 0.0} if self.default else {}
        for index in self.firing(row):
            totals[self.rules[index][1]] += self.rules[index][2]
        return totals

    def classes_at(self, row):
        if self.policy == "vote" and (self.firing(row) or not self.default):
            totals = self.totals(row)
            return {max(totals, key=totals.get)}
        classes = {self.rules[index][1] for index in self.deciding(row)}
        return classes or ({self.default} - {None})

    def is_overlap(self, row):
        return len(self.firing(row) if self.policy == "unique" else self.classes_at(row)) > 1

    def __repr__(self):
        lines = [f"FEATURE {column.name}: {column.declaration}" for column in self.columns]
        lines.append(f"POLICY {self.policy}")
        word = {"priority": "PRIORITY", "vote": "WEIGHT"}.get(self.policy)
        for formula, label, number in self.rules:
            prefix = f"{word} {number} " if word else ""
            lines.append(f"{prefix}IF {text(formula)} THEN {label}")
        return "\n".join([*lines, *([f"ELSE {self.default}"] if self.default else [])])

    @cached_property
    def model(self):
        return gdfxp.GDF.from_rules(repr(self))
