"""Lean views of arrays, for kernels that pass dozens of arrays around and index them at random.

Numba's own arrays take up to nine words, allow negative indices, and learn the length of a row only
at run time. A view is a pointer and a length, and a table always has `COLUMNS` columns. That makes
such kernels both faster and quicker to compile.

A view supports `len`, reading and writing `view[i]` or `view[i, column]`, and `view[start:stop]` in
one dimension. No index may be negative. It does not keep its array alive, so it must not outlast
the call from Python. `NUMBA_BOUNDSCHECK=1` checks its indices.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gdfxp.jit.words import COLUMNS

types: Any = numba.types
_Viewed = TypeVar("_Viewed")


class _View(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        self.item = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"view({dtype}, {ndim})")


class _ViewModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _View) -> None:
        super().__init__(
            manager, kind, [("data", types.CPointer(kind.dtype)), ("size", types.intp)]
        )


def _viewed_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.NamedTuple([*map(_viewed_type, kind)], kind.instance_class)
    if isinstance(kind, types.Array):
        assert kind.layout == "C", "only a contiguous array has a view"
        return _View(kind.dtype, kind.ndim)
    return kind


def _viewed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        views = [_viewed(context, builder, *field) for field in fields]
        return context.make_tuple(builder, _viewed_type(kind), views)
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    view = context.make_helper(builder, _viewed_type(kind))
    view.data, view.size = array.data, builder.extract_value(array.shape, 0)
    return view._getvalue()


def _view_of(_context: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return _viewed(context, builder, kind, given[0])

    return _viewed_type(kind)(kind), generate


def _address(context: Any, builder: Any, kinds: Any, given: Any) -> Any:
    # Loops here are short, so vectorising them would only crowd the registers. This prevents it.
    builder.function.attributes.add("optsize")
    view, is_table = context.make_helper(builder, kinds[0], given[0]), kinds[0].ndim == 2
    values = cgutils.unpack_tuple(builder, given[1]) if is_table else [given[1]]
    indices = zip(values, kinds[1] if is_table else [kinds[1]], strict=True)
    row, *column = (context.cast(builder, value, kind, types.intp) for value, kind in indices)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, view.size)
    if is_table:
        start = builder.gep(view.data, [builder.mul(row, row.type(COLUMNS))], inbounds=True)
        return builder.gep(start, column, inbounds=True)
    return builder.gep(view.data, [row], inbounds=True)


def _read(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    dtype, address = signature.args[0].dtype, _address(context, builder, signature.args, given)
    value = context.unpack_value(builder, dtype, address)
    return context.cast(builder, value, dtype, signature.return_type)


def _write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    dtype, address = signature.args[0].dtype, _address(context, builder, signature.args, given)
    value = context.cast(builder, given[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, address)
    return context.get_dummy_value()


def _slice(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    view, ends = (context.make_helper(builder, *x) for x in zip(signature.args, given, strict=True))
    view.data, view.size = builder.gep(view.data, [ends.start]), builder.sub(ends.stop, ends.start)
    return view._getvalue()


def _length(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return context.make_helper(builder, signature.args[0], given[0]).size


def _type_of_reading(view: Any, index: Any) -> Any:
    if not isinstance(view, _View):
        return None
    return view if isinstance(index, types.SliceType) else view.item


def _type_of_writing(view: Any, index: Any, value: Any) -> Any:
    return types.none if isinstance(view, _View) else None


def _type_of_length(view: Any) -> Any:
    return types.intp if isinstance(view, _View) else None


register_model(_View)(_ViewModel)
type_callable(operator.getitem)(lambda _: _type_of_reading)
type_callable(operator.setitem)(lambda _: _type_of_writing)
type_callable(len)(lambda _: _type_of_length)
lower_builtin(len, _View)(_length)
lower_builtin(operator.getitem, _View, types.SliceType)(_slice)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _View, _index)(_read)
    lower_builtin(operator.setitem, _View, _index, types.Any)(_write)

view_of: Callable[[_Viewed], _Viewed] = intrinsic(_view_of)
"""Return the view of an array, or a named tuple with views in place of its arrays."""
