"""The option `one_hot`: which columns of `X` are the dummies of one categorical feature."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse

from gdfxp.errors import GdfxpWarning, InputError
from gdfxp.estimators.group_finding import Candidate, candidates
from gdfxp.estimators.inputs import frame_columns, has_twin_texts
from gdfxp.features.dummies import bits_of, read_group
from gdfxp.features.feature import Feature
from gdfxp.features.table import Column, Table, as_column, whole_table
from gdfxp.features.values import plain
from gdfxp.jit.words import Flags
from gdfxp.messages import listing, suggestion

OneHot: TypeAlias = Literal["auto", False] | Mapping[str, Iterable[str | int]] | None

_ALL_ZERO = "all zero"
_EXAMPLE = '{"housing": ["housing_own", "housing_rent"]}'
_IS_WRAPPED = ContextVar("is_wrapped", default=False)


@contextmanager
def wrapped() -> Iterator[None]:
    """Keep an estimator from warning of dummy columns, since the one around it sees to those."""
    token = _IS_WRAPPED.set(True)
    try:
        yield
    finally:
        _IS_WRAPPED.reset(token)


def checked_one_hot(given: Any) -> OneHot:
    if given is None or isinstance(given, Mapping):
        return given
    if isinstance(given, str) and given == "auto":
        return "auto"
    if isinstance(given, bool | np.bool_) and not given:
        return False
    raise InputError(
        f'one_hot= cannot be {given!r}. Give "auto", False, or a dict such as {_EXAMPLE}.'
    )


def groups_in(
    X: Any, names: Sequence[str], one_hot: OneHot, known: Sequence[Feature] = ()
) -> list[Feature]:
    """Return a feature for each group among the columns `names`, but for those that are `known`."""
    if one_hot is False or (one_hot is None and (X is None or _IS_WRAPPED.get())):
        return []
    if X is None and one_hot == "auto":
        raise InputError('one_hot="auto" needs rows to look at. Give X, or a dict of groups.')
    column = None if X is None else _columns_of(X, names)
    places = {name: place for place, name in enumerate(names)}
    if isinstance(one_hot, Mapping):
        listed = _listed(one_hot, names).items()
        old = {group.name: set(group.columns) for group in known}
        new = [(name, columns) for name, columns in listed if old.get(name) != set(columns)]
        return [_group(name, cols, _values(name, cols), places, column) for name, cols in new]
    assert column is not None
    taken = {name for group in known for name in (group.name, *group.columns)}
    found = candidates([name for name in names if name not in taken], lambda x: _ones(column(x)))
    _warn_of_ungrouped([each for each in found if each.is_sure == (one_hot is None)], one_hot)
    groups, taken = [], taken.union(names)
    for name, columns, values, is_sure in found if one_hot == "auto" else ():
        if is_sure:
            taken.add(unique := _unused(name, taken, "_group"))
            groups.append(_group(unique, columns, values, places, column))
    return groups


def _columns_of(X: Any, names: Sequence[str]) -> Callable[[str], Column]:
    """Return what gives a column by its name. Nothing is converted before it is asked for."""
    places = {name: place for place, name in enumerate(names)}

    @cache
    def columns() -> Any:
        if sparse.issparse(X):
            return sparse.csr_matrix(X.T)
        if hasattr(X, "columns") and not isinstance(X, Table):
            return frame_columns(X)
        if isinstance(X, Table | Mapping) or isinstance(next(iter(X), None), Mapping):
            return [whole_table(X).columns.get(name, ()) for name in names]
        return np.asarray(X, object if isinstance(X, list | tuple) else None).T

    def column(name: str) -> Column:
        given = columns()[places[name]]
        return as_column(given.toarray()[0] if sparse.issparse(given) else given)

    return column


def _has_text(column: Column) -> bool:
    return column.dtype.kind not in "fiub" and any(isinstance(value, str) for value in column)


def _ones(column: Column) -> Flags | None:
    if _has_text(column) or ((bits := bits_of(column)) < 0).any():
        return None
    return bits.astype(np.bool_)


def _unused(name: str, taken: set[str], ending: str) -> str:
    while name in taken:
        name += ending
    return name


def _listed(given: Mapping[Any, Any], names: Sequence[str]) -> dict[str, list[str]]:
    """Check a dict of groups, and name each group's columns in the order of the table."""
    groups = {}
    for name, columns in given.items():
        is_list = isinstance(columns, Iterable) and not isinstance(columns, str | Mapping)
        if not (isinstance(name, str) and is_list and (columns := [*map(plain, columns)])):
            raise InputError(f"one_hot= needs a list of columns for each name, as in {_EXAMPLE}.")
        if name in names:
            raise InputError(f"one_hot= has a group {name!r}, which is also a column. Rename it.")
        for column in columns:
            if not (column in names or (type(column) is int and 0 <= column < len(names))):
                raise InputError(
                    f"one_hot= has {column!r}, which is no column."
                    f"{suggestion(str(column), names)} The columns are: {listing(names, 12)}."
                )
        places = (column if type(column) is int else names.index(column) for column in columns)
        groups[name] = [names[place] for place in sorted(places)]
    for column, times in Counter(name for each in groups.values() for name in each).items():
        if times > 1:
            raise InputError(f"one_hot= lists {column!r} twice. Put it in one group, once.")
    return groups


def _values(name: str, columns: list[str]) -> list[str]:
    """Name the categories by their columns, less the group's name if all of those start with it."""
    for separator in ("__", r"_|=|[:|]+ ?|\W"):
        prefix = re.compile(f"{re.escape(name)}(?:{separator})")
        values = [column[match.end() :] for column in columns if (match := prefix.match(column))]
        if len(set(values)) == len(columns):
            return values
    return columns


def _group(
    name: str,
    columns: list[str],
    values: list[str],
    places: Mapping[str, int],
    column: Callable[[str], Column] | None,
) -> Feature:
    """Make a group's feature. Only rows can show that its columns are never all zero."""
    positions = [places[each] for each in columns]
    group = Feature(
        name,
        categories=[*values, _unused(_ALL_ZERO, set(values), "_")],
        text=has_twin_texts(values),
        columns=columns,
        positions=() if positions[-1] - positions[0] < len(columns) else positions,
    )
    if column is None:
        return group
    dummies = [*map(column, columns)]
    cells, faults = read_group(group, dummies)
    for row, fault in faults.items():
        raise InputError(f"one_hot= does not suit row {row + 1} of X: {fault} Or regroup.")
    if any(map(_has_text, dummies)):
        raise InputError(f"the columns of {name!r} hold text. Convert them to numbers or Booleans.")
    return group if (cells == len(columns)).any() else replace(group, categories=tuple(values))


def _warn_of_ungrouped(found: Sequence[Candidate], one_hot: OneHot) -> None:
    if not found:
        return
    shown = listing((f"{each.stem} ({listing(each.columns, 3)})" for each in found), 5)
    if one_hot is None:
        message = (
            f"these look like groups of dummy columns: {shown}. Each column is taken to vary "
            "freely, so a witness may have two ones in a group.\n"
            'Give one_hot="auto" to make each group one feature, or one_hot=False to keep them.'
        )
    else:
        message = (
            f'one_hot="auto" did not group {shown}: no row has two ones there, but that may be '
            "chance.\nTo settle it, give one_hot a dict of all the groups."
        )
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    depth = sum(1 for _ in takewhile(lambda name: name.startswith("gdfxp."), modules))
    warnings.warn(message, GdfxpWarning, stacklevel=depth + 1)
