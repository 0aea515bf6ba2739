"""Every adapter against its source: on real rows, random rows and beside each threshold."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import VarianceThreshold
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    KBinsDiscretizer,
    MaxAbsScaler,
    MinMaxScaler,
    Normalizer,
    OneHotEncoder,
    OrdinalEncoder,
    RobustScaler,
    StandardScaler,
)
from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

import gdfxp
from gdfxp import InputError, from_estimator
from gdfxp.gdf import model_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")

NUMBERS, TEXTS = ["income", "age"], ["city", "job"]


def people(n=240):
    random = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "city": random.choice(
                ["ny", "la", "sf", "rare", "odd"], n, p=[0.4, 0.3, 0.2, 0.05, 0.05]
            ),
            "income": random.normal(0, 1e4, n),
            "job": pd.Series(random.choice(["a", "b", "c"], n)).mask(random.random(n) < 0.2),
            "age": random.integers(-1, 30, n),
            "debt": np.where(random.random(n) < 0.2, np.nan, random.random(n)),
            "owner": random.random(n) < 0.5,
            "rooms": random.integers(1, 5, n),
            "rate": random.choice([0.5, 1.5, 2.0], n),
        }
    )
    score = (X.income > 0) * 1 + (X.city == "la") + X.debt.isna() + X.job.isna() + (X.age > 20)
    score += X.owner * 1 + (X.rooms == 2) + (X.rate == 1.5) + (random.random(n) < 0.1)
    return X, np.array(["low", "mid", "top"])[score % 3]


def varied(model, X, n=1500):
    """Rows whose values are real ones, unknown ones, missing, or at and beside a threshold."""
    random, columns = np.random.default_rng(1), {}
    for axis, name in zip(model_of(model).space.axes, X, strict=True):
        pool, feature = list(X[name].iloc[:30]), axis.feature
        if feature.kind == "real":
            for start in axis.starts[1:]:
                for edge in (np.float64(start), np.float32(start)):
                    pool += [edge, np.nextafter(edge, -np.inf), np.nextafter(edge, np.inf)]
            pool = [float(value) for value in pool] + list(random.normal(0, 50, 10))
        elif feature.open and feature.categories:
            pool += ["unseen" if isinstance(feature.categories[0], str) else 77] * 5
        pool += [np.nan] * (5 * (feature.optional and feature.kind != "boolean"))
        columns[name] = [pool[at] for at in random.integers(len(pool), size=n)]
    return pd.DataFrame(columns)


def assert_faithful(source, X, *, arrays=False):
    model = from_estimator(source)

    def theirs(rows):
        return list(source.predict(rows.to_numpy() if arrays else rows))

    assert gdfxp.verify(model).ok
    for rows in (X, varied(model, X)):
        assert list(model.predict(rows.to_numpy() if arrays else rows)) == theirs(rows)
    rows = X.iloc[:25].set_axis(model.feature_names, axis=1)
    found = gdfxp.Explainer(model).explain(rows, kind="cxp", limit=4)
    cxps = [cxp for at in range(len(found)) for cxp in found[at].cxps]
    if cxps:
        witnesses = [{k: np.nan if v is None else v for k, v in c.witness.items()} for c in cxps]
        witnesses = pd.DataFrame(witnesses).set_axis(X.columns, axis=1)
        assert theirs(witnesses) == list(model.predict([cxp.witness for cxp in cxps]))
    return model


def columns(*parts, **options):
    return make_column_transformer(*parts, **options)


def chain(*steps):
    return make_pipeline(*steps)


def one_hot(**options):
    return OneHotEncoder(handle_unknown="ignore", **options)


PREPARATIONS = {
    "closed": columns((OneHotEncoder(drop="first"), TEXTS), remainder="passthrough"),
    "open": columns((one_hot(), [*TEXTS, "owner", "rooms", "rate"]), (StandardScaler(), NUMBERS)),
    "sparse": chain(
        columns((one_hot(), TEXTS), ("passthrough", NUMBERS), sparse_threshold=1), MaxAbsScaler()
    ),
    "infrequent": columns(
        (
            OneHotEncoder(min_frequency=25, handle_unknown="infrequent_if_exist", drop="first"),
            TEXTS,
        ),
        (OneHotEncoder(drop="if_binary"), ["owner"]),
        (RobustScaler(), slice("age", "debt")),
    ),
    "ordinal": chain(
        columns(
            (OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1), TEXTS),
            ("drop", ["rate"]),
            remainder=MinMaxScaler(clip=True),
        ),
        StandardScaler(),
    ),
    "imputed": columns(
        (chain(SimpleImputer(strategy="constant", fill_value="none"), one_hot()), TEXTS),
        (chain(SimpleImputer(add_indicator=True), StandardScaler()), ["income", "debt"]),
        (SimpleImputer(missing_values=-1, add_indicator=True), ["age"]),
    ),
    "bins": columns(
        (chain(StandardScaler(), KBinsDiscretizer(6)), NUMBERS),
        (chain(SimpleImputer(), KBinsDiscretizer(4, encode="ordinal"), one_hot()), ["debt"]),
    ),
    "some bins": chain(
        columns((KBinsDiscretizer(6, encode="onehot-dense"), NUMBERS)),
        columns(("passthrough", [2, 4, 8])),
    ),
    "twice": columns(
        (one_hot(), ["rooms"]),
        (OrdinalEncoder(), ["rate"]),
        (StandardScaler(), make_column_selector(dtype_include="number")),
    ),
    "pandas": chain(
        columns(
            (one_hot(sparse_output=False), TEXTS),
            remainder="passthrough",
            verbose_feature_names_out=False,
        ),
        columns(
            (columns((StandardScaler(), ["age"]), remainder="passthrough"), NUMBERS),
            remainder="passthrough",
        ),
    ).set_output(transform="pandas"),
    "weighted": columns((StandardScaler(), NUMBERS)).set_params(
        transformer_weights={"standardscaler": -3}
    ),
}


@pytest.mark.parametrize("name", PREPARATIONS)
def test_pipeline_predicts_as_its_source(name):
    X, y = people()
    source = chain(PREPARATIONS[name], DecisionTreeClassifier(max_depth=7, random_state=0))
    assert assert_faithful(source.fit(X, y), X).feature_names == tuple(X.columns)


def test_pipeline_on_an_array_of_objects():
    X, y = people()
    prepare = columns((one_hot(), [0, 2]), (StandardScaler(), [1, 3]))
    source = chain(prepare, DecisionTreeClassifier(max_depth=5)).fit(X.to_numpy(), y)
    assert assert_faithful(source, X, arrays=True).feature_names[:2] == ("x0", "x1")


def test_domains_are_what_the_source_accepts():
    X, y = people()
    prepare = columns(
        (OneHotEncoder(), ["city"]),
        (one_hot(), ["job"]),
        (KBinsDiscretizer(3), ["income"]),
        (SimpleImputer(), ["debt"]),
    )
    model = from_estimator(chain(prepare, DecisionTreeClassifier()).fit(X, y))
    city, income, job, _, debt, *_ = model.features
    assert (city.open, city.optional, job.open, job.optional) == (False, False, True, True)
    assert (income.optional, debt.optional) == (False, True)


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(-1e30, 1e30) | st.just(np.nan), st.integers(-3, 0), st.integers(0, 2)),
        min_size=1,
        max_size=20,
    ),
    st.sampled_from([DecisionTreeClassifier, ExtraTreeClassifier]),
    st.sampled_from([None, "balanced"]),
    st.sampled_from([None, 1, 2]),
)
def test_tree_predicts_as_its_source(rows, kind, weights, depth):
    X, y = pd.DataFrame([row[:2] for row in rows], dtype=float), [row[2] for row in rows]
    source = kind(class_weight=weights, max_depth=depth, random_state=0).fit(X.to_numpy(), y)
    assert assert_faithful(source, X, arrays=True).classes == tuple(source.classes_)


def test_float32_cast_moves_the_threshold():
    tree = DecisionTreeClassifier().fit([[0.1], [0.2]], ["a", "b"])
    assert (
        from_estimator(tree).predict([[0.15]]).tolist() == tree.predict([[0.15]]).tolist() == ["b"]
    )


def test_searches_and_frozen_estimators_are_looked_into():
    X, y = people()
    grid = {"max_depth": [2, 4]}
    for search in (
        GridSearchCV(DecisionTreeClassifier(), grid, cv=2),
        RandomizedSearchCV(DecisionTreeClassifier(), grid, n_iter=2, cv=2),
    ):
        source = chain(StandardScaler(), search).fit(X[NUMBERS], y)
        assert_faithful(FrozenEstimator(source), X[NUMBERS])


@pytest.mark.parametrize("name", ["RIPPER", "IREP"])
@pytest.mark.parametrize("arrays", [False, True])
def test_wittgenstein(name, arrays):
    X, _ = people()
    y = (X.income < -5e3) | (X.city == "la") & X.owner | (X.rooms == 2) & (X.rate == 1.5)
    X = X[["income", "rooms", "rate", "debt"]] if arrays else X
    source = getattr(pytest.importorskip("wittgenstein"), name)(random_state=0)
    source.fit(X.to_numpy() if arrays else X, y.to_numpy() * 1)
    assert len(assert_faithful(source, X, arrays=arrays).rules) > 1


@pytest.mark.parametrize("name", ["GreedyRuleList", "OneR", "FastFrugalTree"])
def test_imodels_lists(name):
    X, y = people()
    kind = getattr(pytest.importorskip("imodels"), f"{name}Classifier")
    y = np.where((X.income > 3e3) | (X.age < 5), "yes", "no")
    assert_faithful(kind().fit(X[NUMBERS], y), X[NUMBERS])
    prepare = columns((one_hot(sparse_output=False), TEXTS), (StandardScaler(), NUMBERS))
    assert_faithful(chain(prepare, kind()).fit(X, y), X)


def test_imodels_bayesian_list():
    X, _ = people()
    kind = pytest.importorskip("imodels").BayesianRuleListClassifier
    prepare = columns((one_hot(sparse_output=False), ["city", "rooms"]))
    source = chain(prepare, kind(max_iter=300, n_chains=2, random_state=0))
    assert len(assert_faithful(source.fit(X, (X.city == "la") | (X.rooms == 2)), X).rules)


@pytest.mark.parametrize("name", ["open", "imputed"])
def test_own_estimator_after_transformers(name):
    X, y = people()
    source = chain(PREPARATIONS[name], gdfxp.GDFClassifier(DecisionTreeClassifier(max_depth=4)))
    assert_faithful(source.fit(X, y), X)


class Contrary(DecisionTreeClassifier):
    def predict(self, X):
        return 1 - super().predict(X)


class Squaring(VarianceThreshold):
    def transform(self, X):
        return super().transform(X) ** 2


class Renamed(DecisionTreeClassifier):
    pass


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (LogisticRegression(), "LogisticRegression is not supported.*\n.*DecisionTree"),
        (Contrary(), "Contrary.*overrides DecisionTreeClassifier.predict"),
        (chain(Normalizer(), Renamed()), "Normalizer is not supported"),
        (chain(FunctionTransformer(np.abs), Renamed()), "FunctionTransformer is not supported"),
        (chain(StandardScaler(), OneHotEncoder(), Renamed()), "before the scaler"),
        (StandardScaler(), "StandardScaler is not supported as a classifier"),
        (chain(PCA(), Renamed()), "PCA is not supported: .* each column alone"),
        (
            chain(FunctionTransformer(lambda x: x), Renamed()),
            "<lambda> is not known to be monotone",
        ),
        (chain(FunctionTransformer(np.sin), Renamed()), "sin is not known to be monotone"),
        (chain(FunctionTransformer(np.exp, kw_args={"dtype": "f4"}), Renamed()), "'dtype'"),
        (chain(FunctionTransformer(np.exp), OrdinalEncoder(), Renamed()), "before the scaler"),
        (chain(Squaring(), Renamed()), "Squaring.*overrides SelectorMixin.transform"),
    ],
)
def test_others_are_refused_by_name(source, message):
    with pytest.raises(InputError, match=message) as refusal:
        from_estimator(source.fit([[0.0], [1.0]], [0, 1]))
    assert [len(line) <= 120 for line in str(refusal.value).splitlines()] == [True, True]


def test_unusable_models_are_refused():
    with pytest.raises(InputError, match="not fitted"):
        from_estimator(Renamed())
    with pytest.raises(InputError, match="several outputs"):
        from_estimator(Renamed().fit([[0], [1]], [[0, 1], [1, 0]]))
    both = columns((one_hot(categories=[["1"]]), [0]), (one_hot(categories=[[1]]), [0]))
    with pytest.raises(InputError, match="one category"):
        from_estimator(chain(both, Renamed()).fit(np.array([["1"]] * 2, object), [0, 1]))


def test_other_libraries_are_not_imported():
    code = (
        "import sys, gdfxp; gdfxp.GDFClassifier().fit([[0], [1]], [0, 1]);"
        "assert not {'imblearn', 'imodels', 'wittgenstein'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
