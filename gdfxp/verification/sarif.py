"""Findings as a SARIF 2.1.0 log, which code hosts show beside the lines of a pull request."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import quote

from gdfxp.json_text import to_json
from gdfxp.rules.decision_set import DecisionSet
from gdfxp.verification.scope import scope_as_json, scope_lines
from gdfxp.version import __version__

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
Level = Literal["error", "warning", "note"]
# Code hosts track findings by these ids, so they never change.
_KINDS: dict[str, tuple[Level, str]] = {
    "gap": ("error", "No rule covers some inputs."),
    "conflict": ("error", "Different classes hold at one input."),
    "overlap": ("error", "Two rules of one class hold at one input."),
    "dead-rule": ("warning", "A rule never decides."),
    "redundant-rule": ("warning", "A rule could go without changing any class."),
    "needless-condition": ("note", "A condition could go without changing any class."),
    "unreachable-class": ("warning", "No input gets a class."),
    "broken-requirement": ("error", "The model breaks a requirement."),
    "empty-requirement": ("warning", "No input meets the condition of a requirement."),
    "undecided": ("warning", "There is neither a proof nor a counterexample."),
}


class Spot(NamedTuple):
    """Something that has a `name`, and whichever parts of its place are known."""

    source: str | None
    line: int | None = None
    name: str = ""


class Finding(NamedTuple):
    """One result, at the first of its `spots`. One that the policy has `allowed` is only a note.

    Spots with no file are passed over, and a finding with none is put at the model's file.
    """

    kind: str
    text: str
    spots: Sequence[Spot] = ()
    allowed: bool = False


def rule_spots(rules: DecisionSet | None, numbers: Iterable[int]) -> list[Spot]:
    """Return the places of some rules, which are numbered from 1. Circuits have none."""
    if rules is None:
        return []
    return [Spot(rules.source, rules[number - 1].line, f"rule {number}") for number in numbers]


def sarif_log(
    findings: Iterable[Finding],
    source: str | None,
    assumptions: Sequence[str],
    caveats: Iterable[str] = (),
) -> str:
    """Write one run on the model of a file. The `caveats` say what the findings leave out."""
    notes = [("warning", text) for text in caveats]
    notes += [("note", "\n".join(scope_lines(assumptions)))] if assumptions else []
    invocation = {
        "executionSuccessful": True,
        "toolExecutionNotifications": [{"level": x, "message": _message(y)} for x, y in notes],
        "properties": {"file": source, **scope_as_json(assumptions)},
    }
    kinds = [
        {"id": kind, "shortDescription": {"text": text}, "defaultConfiguration": {"level": level}}
        for kind, (level, text) in _KINDS.items()
    ]
    run = {
        "tool": {"driver": {"name": "gdfxp", "version": __version__, "rules": kinds}},
        "invocations": [invocation],
        "results": [_result(finding, source) for finding in findings],
    }
    return to_json({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _result(finding: Finding, source: str | None) -> dict[str, object]:
    spots = [spot for spot in finding.spots if spot.source]
    main, related = spots[:1] or [Spot(source)] * bool(source), list(enumerate(spots[1:], 1))
    message = _message(finding.text)
    if related:  # some hosts show a related location only through a link
        message["text"] += f"\nSee {', '.join(f'[{spot.name}]({n})' for n, spot in related)}."
    others = [{"id": n, **_location(spot), "message": _message(spot.name)} for n, spot in related]
    return {
        "ruleId": finding.kind,
        "level": "note" if finding.allowed else _KINDS[finding.kind][0],
        "message": message,
        "locations": [*map(_location, main)],
        **({"relatedLocations": others} if others else {}),
    }


def _message(text: str) -> dict[str, str]:
    """Escape what SARIF would read as a placeholder or a link."""
    if "](" in text:
        text = text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]")
    return {"text": text.replace("{", "{{").replace("}", "}}")}


def _location(spot: Spot) -> dict[str, object]:
    """What concerns a whole file stands at its first line, since hosts need a line to show it."""
    assert spot.source is not None
    file, region = {"uri": _uri(spot.source)}, {"startLine": spot.line or 1}
    return {"physicalLocation": {"artifactLocation": file, "region": region}}


def _uri(source: str) -> str:
    """Name a file relative to the working directory if it lies within that, and else in full."""
    file, here = Path(source).resolve(), Path.cwd().resolve()
    if not file.is_relative_to(here):
        return file.as_uri()
    return quote(os.fsencode(file.relative_to(here).as_posix()))
