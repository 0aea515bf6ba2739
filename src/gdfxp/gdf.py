"""The model: a generalized decision function."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from html import escape
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from gdfxp.circuits.circuit import Circuit, shared_space
from gdfxp.circuits.classes import Circuits, assemble
from gdfxp.circuits.evaluation import evaluate
from gdfxp.circuits.graph import FALSE, Builder
from gdfxp.errors import (
    InputError,
    RowError,
    listing,
    place,
    require_choice,
    suggestion,
)
from gdfxp.features.encoding import INVALID, UNKNOWN, Encoded, encode
from gdfxp.features.feature import Feature
from gdfxp.features.space import Space
from gdfxp.features.table import Schema, Table, objects, whole_table
from gdfxp.features.values import Label, category_key
from gdfxp.rules.decision_set import DecisionSet, Policy, checked_label, distinct_labels
from gdfxp.rules.domains import limit_domains, mentions
from gdfxp.rules.translation import translate
from gdfxp.rules.typos import warn_of_new_class, warn_of_typos

NO_CLASS = -1
_ROWS_AT_ONCE = 2**16


class GDF:
    """A classifier that holds each class as its own circuit, and picks the class that holds.

    Make one with `gdfxp.load`, `GDF.from_rules`, or from a circuit for each class. It is immutable.

    >>> a, b = Circuit.variables(["a", "b"])
    >>> model = GDF({"both": a & b, "one": a & ~b | ~a & b, "none": ~a & ~b})
    >>> model.predict([{"a": 1, "b": 0}]).tolist()
    ['one']
    """

    _classes: tuple[Label, ...]
    _circuits: Circuits
    _rules: DecisionSet | None
    _source: str | None

    def __init__(self, circuits: Mapping[Label, Circuit]) -> None:
        if not (
            isinstance(circuits, Mapping)
            and circuits
            and all(isinstance(circuit, Circuit) for circuit in circuits.values())
        ):
            raise InputError(
                "GDF takes a dict with a Circuit for each class. For rules, use GDF.from_rules."
            )
        builder = Builder(shared_space(circuits.values()))
        roots = tuple(builder.copy(each._graph, [each._root])[0] for each in circuits.values())
        deterministic = all(each._deterministic for each in circuits.values())
        self._set(map(checked_label, circuits), assemble(builder, roots, None, None, deterministic))

    @classmethod
    def from_circuit(cls, circuit: Circuit, *, classes: tuple[Label, Label] = ("0", "1")) -> GDF:
        """One circuit as a classifier: the second class where it holds, and the first elsewhere."""
        if (
            not isinstance(circuit, Circuit)
            or len(distinct_labels(map(checked_label, classes))) != 2
        ):
            raise InputError("from_circuit takes a Circuit, and two different classes.")
        builder = Builder(circuit._graph.space)
        known = [circuit._root, *([] if circuit._complement is None else [circuit._complement])]
        root, *remainder = builder.copy(circuit._graph, known)
        circuits = assemble(
            builder, [FALSE, root], 0, next(iter(remainder), None), circuit._deterministic
        )
        return cls._of_circuits(map(checked_label, classes), circuits)

    @classmethod
    def _of_circuits(
        cls, classes: Iterable[Label], circuits: Circuits, source: str | None = None
    ) -> GDF:
        return cls.__new__(cls)._set(classes, circuits, None, source)

    def _set(
        self,
        classes: Iterable[Label],
        circuits: Circuits,
        rules: DecisionSet | None = None,
        source: str | None = None,
    ) -> GDF:
        vars(self).update(
            _classes=distinct_labels(classes), _circuits=circuits, _rules=rules, _source=source
        )
        return self

    @classmethod
    def from_rules(
        cls,
        rules: DecisionSet | str,
        *,
        closed: bool = False,
        domains: Any = None,
        default: Label | None = None,
        policy: Policy | None = None,
    ) -> GDF:
        """The model of a decision set, or of text in the rule language.

        `closed` limits open categorical features to the values that the rules name. `domains`, a
        frame, limits them to those and its own, and makes columns with empty cells optional.
        `default` and `policy` replace those of the rules.

        >>> GDF.from_rules("IF age >= 18 THEN adult", default="minor").classes
        ('adult', 'minor')
        """
        if isinstance(rules, str):
            rules = DecisionSet.parse(rules)
        if not isinstance(rules, DecisionSet):
            raise InputError(
                "from_rules takes a DecisionSet or text. Wrap rules in DecisionSet(...)."
            )
        warn_of_typos(rules)
        space = rules._space
        table = None if domains is None else whole_table(domains)
        features = limit_domains(space.features, closed, table)
        changes: dict[str, Any] = {"features": features, "policy": policy or rules.policy}
        if default is not None:
            known = find_class(rules.classes, default)
            if known is None:
                warn_of_new_class(rules, default)
            changes["default"] = default if known is None else rules.classes[known]
            if rules.default is not None and all(rule.label != rules.default for rule in rules):
                changes["classes"] = [label for label in rules.classes if label != rules.default]
        rules = rules._with(**changes)
        axes = space.axes if tuple(features) == space.features else rules._space.axes
        return cls._of_rules(rules, Space(axes, space.ordered))

    @classmethod
    def _of_rules(cls, rules: DecisionSet, space: Space) -> GDF:
        return cls.__new__(cls)._set(rules.classes, translate(rules, space), rules, rules.source)

    def _adjusted(
        self, *, closed: bool, domains: Any, default: Label | None, policy: Policy | None
    ) -> GDF:
        """The same model under the options of `from_rules`."""
        if not closed and domains is None and default is None and policy is None:
            return self
        if self._rules is None:
            table = None if domains is None else whole_table(domains)
            if tuple(limit_domains(self.features, closed, table)) != self.features:
                raise InputError(
                    "circuits have fixed domains, which --closed and --domains would change. "
                    "Leave these options out.",
                    self._source,
                )
            return self._regrouped(default, policy)
        new = GDF.from_rules(
            self._rules, closed=closed, domains=domains, default=default, policy=policy
        )
        assert new._rules is not None
        return GDF._of_rules(new._rules, Space(new._space.axes, self._space.ordered))

    def _regrouped(self, default: Label | None, policy: Policy | None) -> GDF:
        """A model of circuits with another default, or with the earlier class winning."""
        if policy is not None:
            require_choice("for circuits, policy", policy, ("any", "unique", "first"))
        if default is None and policy != "first":
            return self
        old, classes, builder = self._circuits, list(self.classes), Builder(self._space)
        written, index = builder.copy(old.graph, old.exclusive), old.default
        if policy == "first":
            earlier = FALSE
            for at, root in enumerate(written):
                written[at] = builder.conj((root, builder.negate(earlier)))
                earlier = builder.disj((earlier, root))
        if default is not None and (index := find_class(self.classes, default)) is None:
            index = old.default
            if index is None or written[index] != FALSE:
                index, written = len(classes), [*written, FALSE]
            classes[index : index + 1] = [checked_label(default)]
        deterministic = old.deterministic and policy != "first"
        circuits = assemble(builder, written, index, None, deterministic)
        return GDF._of_circuits(classes, circuits, self._source)

    @property
    def classes(self) -> tuple[Label, ...]:
        return self._classes

    @property
    def features(self) -> tuple[Feature, ...]:
        """Every feature with its domain, in feature order."""
        return self._space.features

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self._space.names

    @property
    def rules(self) -> DecisionSet | None:
        """The rules that the model came from, with every feature declared. None for circuits."""
        return self._rules

    @property
    def circuits(self) -> dict[Label, Circuit]:
        """The circuit of each class."""
        own = self._circuits
        deterministic = set(own.exclusive if own.deterministic else ())
        found = [Circuit(own.graph, root, None, root in deterministic) for root in own.classes]
        paired = self._rules is None and len(found) == 2
        if paired and own.default is not None and own.exclusive[own.default] == FALSE:
            found[own.default] = replace(found[own.default], _opposite=found[1 - own.default])
        return dict(zip(self.classes, found, strict=True))

    @property
    def _space(self) -> Space:
        return self._circuits.graph.space

    @cached_property
    def _schema(self) -> Schema:
        rules = self._rules
        if rules is None:
            return Schema(self._space, self._circuits.graph.features(self._circuits.classes))
        first = {name: own[0][0] for name, own in mentions(rules).items()}
        places = {
            name: place(rules.source, rules[index].line)
            if rules[index].line
            else f"rule {index + 1}"
            for name, index in first.items()
        }
        return Schema(self._space, tuple(sorted(map(self._space.index, first))), places)

    def _class_index(self, label: object) -> int:
        index = find_class(self.classes, label)
        if index is None:
            names = [str(known) for known in self.classes]
            raise InputError(
                f"the model has no class {label!r}.{suggestion(str(label), names)} "
                f"Its classes are: {listing(names, 20)}."
            )
        return index

    def predict(
        self,
        X: Any,
        *,
        feature_names: Iterable[str] | None = None,
        errors: Literal["raise", "record"] = "raise",
    ) -> NDArray[np.object_]:
        """The class of each row, or None in a gap or an overlap.

        `X` is a pandas or Polars frame, a list of dicts, or an array whose columns are the declared
        features or `feature_names`. A row outside the domains raises `RowError`; with
        `errors="record"` that error stands in the result in place of the row's class.
        """
        require_choice("errors", errors, ("raise", "record"))
        table = self._schema.table(X, feature_names)
        labels = objects([*self.classes, None])
        result = np.empty(table.length, object)
        for start in range(0, table.length, _ROWS_AT_ONCE):
            classes, faults = self._classify(table.slice(start, start + _ROWS_AT_ONCE))
            result[start : start + len(classes)] = labels[classes]
            for index, error in faults.items():
                if errors == "raise":
                    raise error
                result[start + index] = error
        return result

    def _classify(self, table: Table) -> tuple[NDArray[np.intp], dict[int, RowError]]:
        """The index of each row's class or NO_CLASS, and the errors of the rows that have one."""
        encoded = encode(self._schema, table)
        circuits = self._circuits
        holds = evaluate(circuits.graph, circuits.classes, encoded.cells)
        classes = np.where(holds.sum(axis=0) == 1, holds.argmax(axis=0), NO_CLASS)
        if not encoded.faulty.any():
            return classes, {}
        failed = (encoded.cells == INVALID).any(axis=0)
        lacking = np.flatnonzero(encoded.faulty & ~failed)
        classes[lacking], settled = self._classify_incomplete(encoded, lacking)
        failed[lacking[~settled]] = True
        classes[failed] = NO_CLASS
        return classes, {index: encoded.error(index) for index in np.flatnonzero(failed).tolist()}

    def _classify_incomplete(
        self, encoded: Encoded, rows: NDArray[np.intp]
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The classes of rows that lack required values, and where those values cannot matter."""
        cells, circuits = encoded.cells[:, rows], self._circuits
        if self._rules is not None and self._rules.missing == "fails":
            circuits = self._all_optional
            sizes = np.array([axis.value_cells for axis in self._space.axes], np.int32)
            cells = np.where(cells == UNKNOWN, sizes[:, None], cells)
        surely = evaluate(circuits.graph, circuits.classes, cells).sum(axis=0)
        maybe = evaluate(circuits.graph, (*circuits.classes, circuits.gap), cells, unknown=True)
        possible = maybe[:-1].sum(axis=0)
        decided = (possible == 1) & ((surely == 1) | ~maybe[-1])
        classes = np.where(decided, maybe[:-1].argmax(axis=0), NO_CLASS)
        return classes, decided | (possible == 0) | (surely > 1)

    @cached_property
    def _all_optional(self) -> Circuits:
        assert self._rules is not None
        rules = self._rules._with(features=[replace(f, optional=True) for f in self.features])
        return translate(rules, rules._space)

    @cached_property
    def _memo(self) -> dict[str, Any]:
        """Results that higher layers worked out for this model, such as its verdict."""
        return {}

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a GDF cannot be changed; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle keeps the verdict, and leaves out what is quickly made again."""
        state = {name: vars(self)[name] for name in ("_classes", "_circuits", "_rules", "_source")}
        return {**state, "_memo": {k: v for k, v in self._memo.items() if k == "verdict"}}

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self))}</p>" if self._rules is None else self._rules._repr_html_()

    def __repr__(self) -> str:
        rules = "" if self._rules is None else f", {len(self._rules)} rules"
        return f"<GDF: {len(self.classes)} classes, {len(self.features)} features{rules}>"

    def __str__(self) -> str:
        return repr(self) if self._rules is None else str(self._rules)


def find_class(classes: tuple[Label, ...], label: object) -> int | None:
    """A class by its text, or else by its value: 1 finds "1.0"."""
    for key in (str, category_key):
        found = [index for index, known in enumerate(classes) if key(known) == key(label)]
        if len(found) == 1:
            return found[0]
    return None
