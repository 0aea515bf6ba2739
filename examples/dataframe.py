"""From a DataFrame to explanations: wrap a tree pipeline, then learn a decision set."""

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import gdfxp

random = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "income": random.integers(10_000, 90_000, 500),
        "age": random.integers(18, 70, 500),
        "housing": random.choice(["own", "rent", "with parents"], 500),
    }
)
y = np.where((X.income > 50_000) | (X.housing == "own") & (X.age >= 30), "approve", "reject")

pipeline = make_pipeline(
    make_column_transformer((OneHotEncoder(), ["housing"]), remainder=StandardScaler()),
    DecisionTreeClassifier(max_depth=4, random_state=0),
)
wrapped = gdfxp.GDFClassifier(pipeline).fit(X, y)
learned = gdfxp.DecisionSetClassifier(random_state=0).fit(X, y)
print(learned.model_)

applicant = pd.DataFrame([{"income": 32_000, "age": 24, "housing": "own"}])
for title, classifier in (("The tree pipeline", wrapped), ("The decision set", learned)):
    assert classifier.verify().ok
    answer = classifier.explain(applicant, kind="both", limit=None)[0]
    print(f"{title} says {classifier.predict(applicant)[0]}.")
    for axp in answer.axps:
        print(f"  Why?      {axp}")
    for cxp in answer.cxps:
        print(f"  Why not?  {cxp}")
