"""PyXAI as a peer. Its environment is large, so it runs under an interpreter of its own."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.settings import Settings, Skipped
from benchmarks.timing import Timing

_WORKER = Path(__file__).resolve().with_name("pyxai_worker.py")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class PeerResult:
    version: str
    leaves: int
    sufficient: Timing
    contrastive: Timing | None


def find_python(settings: Settings) -> str:
    """--pyxai-python, else $PYXAI_PYTHON, else this interpreter if it has PyXAI."""
    given = settings.pyxai_python or os.environ.get("PYXAI_PYTHON")
    if not given:
        if find_spec("pyxai") is None:
            raise Skipped("PyXAI is not installed. Set --pyxai-python or PYXAI_PYTHON.")
        return sys.executable
    found = shutil.which(given)
    if found is None:
        raise Skipped(f"there is no interpreter {given}. Correct --pyxai-python or PYXAI_PYTHON.")
    # Not resolved: a virtual environment's interpreter is a link that must not be followed.
    return str(Path(found).absolute())


def time_pyxai(
    settings: Settings,
    frame: pd.DataFrame,
    labels: Any,
    tree: Mapping[str, Any],
    *,
    contrastive: bool = False,
    explain: pd.DataFrame | None = None,
    budget: float = 1.0,
) -> PeerResult:
    """Fit `DecisionTreeClassifier(**tree)` on numeric columns, and time PyXAI on it.

    It explains the first rows of `explain`, or else of `frame`, for `budget` seconds a run.
    Raises `Skipped` without PyXAI.
    """
    python = find_python(settings)
    job = {"tree": {"random_state": 0, **tree}, "contrastive": contrastive, "budget": budget}
    rows = (frame if explain is None else explain[frame.columns]).iloc[:10_000]
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.json").write_text(json.dumps(job))
        np.savez(
            folder / "data.npz",
            X=frame.to_numpy(np.float32),
            y=np.unique(np.asarray(labels), return_inverse=True)[1],
            rows=rows.to_numpy(np.float64),
        )
        done = subprocess.run(
            [python, "-I", str(_WORKER)],
            cwd=folder,
            env=os.environ | _ONE_THREAD,
            capture_output=True,
            text=True,
        )
        if not (folder / "result.json").exists():
            last = (done.stderr.strip() or "no message").splitlines()[-1]
            raise Skipped(f"PyXAI failed under {python}: {last}")
        result = json.loads((folder / "result.json").read_text())
    return PeerResult(
        result["version"],
        result["leaves"],
        Timing(*result["sufficient"]),
        Timing(*result["contrastive"]) if contrastive else None,
    )
