"""Small tables to fit boosters on, and the rows on which a misread booster would show."""

import numpy as np
import pandas as pd

import gdfxp
from gdfxp.features.axes import OrderedAxis
from gdfxp.gdf import model_of

TINY = float(np.float32(1e-35))
ODD_NUMBERS = [0.0, -0.0, np.nan, TINY, -TINY, 1e-50, -1e-50, -0.5, -1, 2.5, 3 - 1e-9, 77, -999]
ODD_NUMBERS += [1e39, -1e39, 3.4028235e38, -3.4028235e38]


def numbers(classes: int = 2, rows: int = 240) -> tuple[np.ndarray, np.ndarray]:
    """Columns of reals, reals with gaps, small numbers with many zeros, and codes."""
    random = np.random.default_rng(classes)
    X = random.normal(size=(rows, 4)).round(2)
    X[:, 2], X[:, 3] = random.integers(-2, 3, rows), random.integers(0, 7, rows)
    gaps = random.random(rows) < 0.2
    signal = X[:, 0] + X[:, 1] + 2 * (X[:, 2] == 0) + 2 * np.isin(X[:, 3], [0, 3, 4]) + 2 * gaps
    X[gaps, 1] = X[random.random(rows) < 0.05, 3] = np.nan
    ranks = (signal + random.normal(size=rows)).argsort().argsort()
    return X, ranks * classes // rows


def frame(classes: int = 2) -> tuple[pd.DataFrame, np.ndarray]:
    """The same rows, with categories of text and of numbers."""
    X, y = numbers(classes)
    codes = np.nan_to_num(X[:, 3], nan=-1).astype(int)
    columns = {
        "income": X[:, 0],
        "debt": X[:, 1],
        "branch": pd.Categorical((X[:, 2] * 10 + 30).astype(int)),
        "job": pd.Categorical.from_codes(codes, ["g", "b", "c c", "a", "e", "f", "d"]),
    }
    return pd.DataFrame(columns), y


def hard_rows(X: np.ndarray, thresholds: dict[int, list[float]]) -> np.ndarray:
    """Real and recombined rows, then odd numbers and both sides of each threshold in each type."""
    random = np.random.default_rng(0)
    parts = [X, random.permuted(X, axis=0)]
    for column in range(X.shape[1]):
        exact = np.array([*set(thresholds.get(column, [])), *ODD_NUMBERS], np.float64)
        with np.errstate(over="ignore"):
            rounded = exact.astype(np.float32)
            beside = [np.nextafter(rounded, np.float32(way)) for way in (-np.inf, np.inf)]
        middles = [(rounded.astype(np.float64) + side) / 2 for side in beside]
        values = np.concatenate([exact, rounded, *beside, *middles])
        values = np.concatenate([values, *(np.nextafter(values, way) for way in (-np.inf, np.inf))])
        values = np.tile(values[~(np.abs(values) > 1e300)], 3)
        rows = parts[1][random.integers(len(X), size=len(values))]
        rows[:, column] = values
        parts.append(rows)
    return np.concatenate(parts)


def cuts_of(model: gdfxp.GDF) -> dict[int, list[float]]:
    axes = enumerate(model_of(model).space.axes)
    return {at: axis.stops[:-1] for at, axis in axes if isinstance(axis, OrderedAxis)}


def recombined(X: pd.DataFrame, copies: int = 4) -> pd.DataFrame:
    random = np.random.default_rng(0)
    columns = {
        name: column.iloc[random.integers(len(X), size=copies * len(X))].reset_index(drop=True)
        for name, column in X.items()
    }
    return pd.concat([X, pd.DataFrame(columns)], ignore_index=True)


def assert_confirms_witnesses(source: object, model: gdfxp.GDF, X: pd.DataFrame) -> None:
    """The source gives each witness another class than its row, and the one that the model does."""
    explainer, rows = gdfxp.Explainer(model), X[:12]
    found = [explainer.cxp(row).witness for row in rows.to_dict("records")]
    witnesses = pd.DataFrame([*map(dict, found)])[X.columns]
    for name, dtype in X.dtypes.items():
        witnesses[name] = witnesses[name].astype("category" if dtype == "category" else float)
        if dtype == "category":
            known = dtype.categories.union(witnesses[name].cat.categories, sort=False)
            witnesses[name] = witnesses[name].cat.set_categories(
                known.astype(dtype.categories.dtype)
            )
    classes = np.ravel(source.predict(witnesses))
    assert (classes == model.predict(found)).all()
    assert (classes != np.ravel(source.predict(rows))).all()


def margins(model: gdfxp.GDF, rows: object) -> np.ndarray:
    """The scores in the shape that the libraries give: just one where there are two classes."""
    scores = np.asarray(model.scores(rows))
    return scores[:, 1] if scores.shape[1] == 2 else scores
