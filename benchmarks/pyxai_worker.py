"""The script that `pyxai_peer` runs under PyXAI's interpreter, where gdfxp need not exist.

It reads job.json and data.npz from the working folder, and writes result.json there.
"""

import json
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from pyxai import Explaining, Learning
from sklearn.tree import DecisionTreeClassifier


def measure(explainer, reason, rows, budget):
    """Seconds a row, and the number of rows: those that a warm-up of `budget` seconds reaches."""

    def run(rows, limit=float("inf")):
        start, count = time.process_time(), 0
        for row in rows:
            explainer.set_instance(row)
            reason()
            count += 1
            if time.process_time() - start > limit:
                break
        return (time.process_time() - start) / count, count

    _, count = run(rows, budget)
    return min(run(rows[:count]) for _ in range(2))


def main():
    job, data = json.loads(Path("job.json").read_text()), np.load("data.npz")
    frame = pd.DataFrame(data["X"]).add_prefix("f")
    tree = DecisionTreeClassifier(**job["tree"]).fit(frame, data["y"])
    _, model = Learning.ModelIO.import_models(tree, instances_type="tabular")
    explainer = Explaining.initialize(model)
    # The history costs time, and raises IndexError on an imported tree.
    explainer._visualisation._do_history = False
    reasons = {"sufficient": lambda: explainer.sufficient_reason(n=1)}
    if job["contrastive"]:
        reasons["contrastive"] = lambda: explainer.contrastive_reason(n=Explaining.ALL)
    result = {"version": version("pyxai"), "leaves": int(tree.get_n_leaves())}
    for name, reason in reasons.items():
        result[name] = measure(explainer, reason, data["rows"], job["budget"])
    Path("result.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main()
