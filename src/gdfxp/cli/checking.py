"""The commands that prove things about a model."""

from __future__ import annotations

import typer

import gdfxp
from gdfxp.cli.options import Format, FormatOption, Loader, Models, Timeout, loads_models
from gdfxp.cli.terminal import FAULT, FINE, say, say_json


@loads_models
def verify(
    loader: Loader, models: Models, format: FormatOption = Format.text, timeout: Timeout = None
) -> None:
    """Prove that every possible input gets exactly one class, or show one that does not."""
    verdict = gdfxp.verify(loader(models), timeout=timeout)
    if format == Format.json:
        overlap = verdict.overlap
        say_json(
            {
                "ok": verdict.ok,
                "binding": verdict.binding,
                "non_overlapping": verdict.non_overlapping,
                "sat_calls": verdict.sat_calls,
                "gap": verdict.gap,
                "overlap": overlap
                and {
                    "point": overlap.point,
                    "classes": [str(label) for label in overlap.classes],
                    "rules": overlap.rules,
                },
            }
        )
    else:
        say(str(verdict))
    raise typer.Exit(FINE if verdict.ok else FAULT)
