"""Explanations turn numbers into cells by short cuts of their own, so try each end of each test."""

import math
import operator

import numpy as np
import pytest

import gdfxp

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@pytest.mark.parametrize("count", [3, 70], ids=["scanned", "bisected"])
@pytest.mark.parametrize("kind", ["real", "integer"])
@pytest.mark.parametrize("sign", COMPARISONS)
def test_values_on_and_beside_each_threshold(sign, kind, count):
    thresholds = sorted(range(-3, 3 * count - 3, 3), reverse=">" in sign)
    rules = "".join(f"IF x {sign} {t} THEN c{k % 2}\n" for k, t in enumerate(thresholds))
    explainer = gdfxp.Explainer(
        gdfxp.GDF.from_rules(f"FEATURE x: {kind}\nPOLICY first\n{rules}ELSE none")
    )
    values = [
        math.nextafter(t, t + step) if kind == "real" else t + step
        for t in thresholds
        for step in (-1, 0, 1)
    ]
    expected = [
        next((f"c{k % 2}" for k, t in enumerate(thresholds) if COMPARISONS[sign](x, t)), "none")
        for x in values
    ]
    table = np.array(values)[:, None]
    assert list(explainer.model.predict(table)) == expected
    assert list(explainer.explain(table).labels) == expected
    assert [explainer.axp({"x": x}).label for x in values] == expected
