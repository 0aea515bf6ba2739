"""Paths and small helpers that many tests share."""

import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import BytesIO, TextIOWrapper
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
CORPUS = ROOT.parent / "shared" / "corpus"


def corpus(pattern, keep=None):
    """The corpus paths that match a pattern, as parameters that skip where there is no corpus."""
    paths = sorted(filter(keep, CORPUS.glob(pattern))) or [CORPUS / "absent"]
    return [pytest.param(path, id=path.name, marks=pytest.mark.corpus) for path in paths]


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run(*arguments):
    """Run the command line inside this process."""
    from gdfxp.cli import main

    out, err = (TextIOWrapper(BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Outcome(stop.value.code or 0, *(s.buffer.getvalue().decode() for s in (out, err)))


def python(*arguments, **options):
    """Run a new interpreter."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def sets(explanations):
    """Explanations, as objects, JSON or lists of names, in a form that ignores their order."""
    lists = (
        each["features"] if isinstance(each, dict) else getattr(each, "features", each)
        for each in explanations
    )
    return sorted(sorted(names) for names in lists)
