"""Explain something that is no circuit: a linear scorecard.

gdfxp only needs an answer to "with these features fixed, can the class be another?". For a
scorecard, it is enough to push every free feature as far as it goes towards the other class.
"""

import gdfxp


class Scorecard:
    feature_names = ("years_employed", "savings", "missed_payments", "open_loans")
    weights = (2.0, 0.5, -6.0, -2.0)
    ranges = ((0, 10), (0, 40), (0, 5), (0, 4))
    threshold = 8

    def classify(self, row):
        score = sum(w * row[name] for name, w in zip(self.feature_names, self.weights, strict=True))
        return "accept" if score >= self.threshold else "decline"

    def counterexample(self, row, fixed):
        own, other = self.classify(row), dict(row)
        for name, weight, ends in zip(self.feature_names, self.weights, self.ranges, strict=True):
            if name not in fixed:
                other[name] = max(ends) if (weight > 0) == (own == "decline") else min(ends)
        return other if self.classify(other) != own else None


if __name__ == "__main__":
    explainer = gdfxp.OracleExplainer(Scorecard())
    row = {"years_employed": 2, "savings": 6, "missed_payments": 3, "open_loans": 1}
    for explanation in explainer.enumerate(row):
        print(explanation)
