"""Whole columns are encoded as their values are one by one, whatever holds them."""

import math
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gdfxp import Feature, Interval, RowError
from gdfxp.features.axes import make_axis
from gdfxp.features.encoding import INVALID, cell_of, encode
from gdfxp.features.space import Space
from gdfxp.features.table import Schema

BIG = 2**53 + 1
DAY, NOON = date(2024, 1, 2), datetime(2024, 1, 2, 12)
CUTS = [Interval(0.1, 2), Interval(0, 1, low_closed=False)]
AXES = [
    make_axis(Feature("x", "real"), CUTS),
    make_axis(Feature("x", "real", optional=True), [Interval(n / 4) for n in range(300)]),
    make_axis(Feature("x", "integer", bounds=(0, 100), optional=True), CUTS),
    make_axis(Feature("x", "boolean")),
    make_axis(Feature("x", categories=[1, True, 2, "a", BIG, DAY, NOON], open=True)),
    make_axis(Feature("x", categories=[0, "007", 0.5, ""], optional=True)),
    make_axis(Feature("x", "date"), [Interval(DAY)]),
    make_axis(Feature("x", "datetime", optional=True), [Interval(NOON, NOON)]),
]
SCHEMAS = [Schema(Space([axis]), (0,)) for axis in AXES]

SMALL, WHOLE = [0, 1, 2, 7, 100, 127], [0, 1, 2, -1, 300, BIG, BIG - 1]
HALVES, TRUTHS = [0.0, -0.0, 0.5, 1.0, 2.0, 2.5, math.inf], [True, False]
REALS = [*HALVES, 0.1, math.nextafter(0.1, 0), 5e-324, math.nan]
NUMERALS = ["0.1", "2", "2.0", " 1", "007", "", "1e00001", "1e-99999", "1e999", "0" * 1200]
TEXTS = [*NUMERALS, "a", "yes", "TRUE", " ", "1_0", "nan", "٢", "2024-01-02"]
MOMENTS = [NOON, datetime(2024, 1, 2), datetime(2024, 1, 1), NOON.replace(microsecond=1)]
MIXED = [*WHOLE, *REALS, *TEXTS, *TRUTHS, *MOMENTS, DAY, None, pd.NA, pd.NaT, Decimal("0.1"), [1]]


def numpy(dtype):
    return lambda values: {"x": np.array(values, dtype)}


def pandas(dtype):
    return lambda values: pd.DataFrame({"x": pd.Series(values, dtype=object).astype(dtype)})


def polars(dtype):
    return lambda values: pl.DataFrame({"x": pl.Series(values, dtype=dtype)})


def masked(values):
    return np.ma.array([v or 0 for v in values], mask=[v is None for v in values])


def categorical(values):
    return pd.DataFrame({"x": pd.Categorical(values, categories=WHOLE)})


CASES = {
    **{f"numpy {t}": (numpy(t), SMALL) for t in ("i1", "u1", ">i4", "u8", "f4")},
    **{f"numpy {t}": (numpy(t), HALVES) for t in ("f2", "longdouble")},
    "numpy int64": (numpy("i8"), WHOLE),
    "numpy float64": (numpy("f8"), REALS),
    "numpy bool": (numpy(bool), TRUTHS),
    "numpy text": (numpy(str), TEXTS),
    "numpy numerals": (numpy(str), NUMERALS),
    "numpy strings": (numpy("T"), TEXTS),
    "numpy days": (numpy("M8[D]"), [DAY, date(2024, 1, 1), None]),
    "numpy moments": (numpy("M8[ns]"), [*MOMENTS, None]),
    "matrix": (lambda values: np.array(values)[:, None], REALS),
    "structured": (lambda values: np.array([(v,) for v in values], [("x", "f8")]), REALS),
    "masked column": (lambda values: {"x": masked(values)}, [*WHOLE, None]),
    "masked matrix": (lambda values: masked(values)[:, None], [*WHOLE, None]),
    "masked rows": (lambda values: list(masked(values)[:, None]), [*WHOLE, None]),
    "pandas object": (pandas(object), MIXED),
    "pandas Int64": (pandas("Int64"), [*WHOLE, None]),
    "pandas Float32": (pandas("Float32"), [*HALVES, None]),
    "pandas boolean": (pandas("boolean"), [*TRUTHS, None]),
    "pandas string": (pandas("string"), [*TEXTS, None]),
    "pandas str": (pandas(str), TEXTS),
    "pandas category": (pandas("category"), [*TEXTS, None]),
    "pandas numbered category": (categorical, [*WHOLE, None]),
    "pandas moments": (pandas("datetime64[ns]"), [*MOMENTS, None]),
    "pandas zoned": (
        pandas("datetime64[ns, Asia/Tokyo]"),
        [*(m.replace(tzinfo=UTC) for m in MOMENTS), None],
    ),
    "polars Int64": (polars(pl.Int64), [*WHOLE, None]),
    "polars Int128": (polars(pl.Int128), WHOLE),
    "polars UInt8": (polars(pl.UInt8), SMALL),
    "polars Float64": (polars(pl.Float64), [*REALS, None]),
    "polars Boolean": (polars(pl.Boolean), [*TRUTHS, None]),
    "polars String": (polars(pl.String), [*TEXTS, None]),
    "polars Categorical": (polars(pl.Categorical), [*TEXTS, None]),
    "polars Decimal": (polars(pl.Decimal(9, 2)), [Decimal("0.1"), Decimal(2), None]),
    "polars Date": (polars(pl.Date), [DAY, date(2024, 1, 1), None]),
    "polars Datetime": (polars(pl.Datetime("ns")), [*MOMENTS, None]),
    "polars zoned": (
        polars(pl.Datetime("us", "Asia/Tokyo")),
        [*(m.replace(tzinfo=UTC) for m in MOMENTS), None],
    ),
    "lists": (lambda values: {"x": values}, MIXED),
    "dicts": (lambda values: [{"x": v} for v in values], MIXED),
}


def check(make, values):
    rows = make(values)
    for axis, schema in zip(AXES, SCHEMAS, strict=True):
        encoded = encode(schema, schema.table(rows))
        assert encoded.cells[0].tolist() == [cell_of(axis, v, frozenset({""})) for v in values]
        assert all(isinstance(encoded.error(i), RowError) for i in np.flatnonzero(encoded.faulty))


@pytest.mark.parametrize("case", CASES)
def test_a_column_is_encoded_as_its_values(case):
    make, values = CASES[case]
    check(make, values * 4)
    check(make, values[:3])
    for value in values:
        check(make, [value] * 8)


@given(st.lists(st.sampled_from(MIXED), min_size=1, max_size=4))
def test_a_cell_does_not_depend_on_the_other_rows(values):
    check(CASES["lists"][0], values * 8)


@pytest.mark.parametrize("length", [1, 20])
@pytest.mark.parametrize(
    ("axis", "column"),
    [
        (0, np.array([1], "m8[ns]")),
        (0, np.array(["12000-01-01"], "M8[D]")),
        (7, np.array(["2024-01-02T12:00:00.000000001"], "M8[ns]")),
    ],
)
def test_times_are_never_rounded_or_taken_for_numbers(axis, column, length):
    schema, column = SCHEMAS[axis], column.repeat(length)
    for rows in ({"x": column}, pd.DataFrame({"x": column}), pl.DataFrame({"x": column})):
        if axis or not isinstance(rows, pl.DataFrame):
            assert (encode(schema, schema.table(rows)).cells == INVALID).all()
