"""`load` and `save`: which module reads or writes a model."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from gdfxp.errors import InputError
from gdfxp.features.values import Label
from gdfxp.formats import saved_json
from gdfxp.formats.output import write_files
from gdfxp.formats.source import PathLike, Source
from gdfxp.formats.tables import read_whole_table
from gdfxp.gdf import GDF
from gdfxp.rules.decision_set import DecisionSet, Policy
from gdfxp.verification.verify import require_model


def load(
    path: PathLike,
    *,
    closed: bool = False,
    domains: Any = None,
    default: Label | None = None,
    policy: Policy | None = None,
) -> GDF:
    """Read a model. Its format is told by its content."""
    source = Source.read(path)
    if isinstance(domains, str | os.PathLike):
        domains = read_whole_table(domains)
    options: dict[str, Any] = {
        "closed": closed,
        "domains": domains,
        "default": default,
        "policy": policy,
    }
    if saved_json.recognizes(source):
        try:
            return saved_json.read(source)._adjusted(**options)
        except InputError as error:
            raise error._at(source.name) from None
    return GDF.from_rules(DecisionSet.parse(source.text, source=source.name), **options)


def save(model: GDF, path: PathLike) -> None:
    """Write a model in the format that the extension names: `.json` or `.rules`."""
    model, file = require_model(model), Path(path)
    if file.suffix.lower() == ".json":
        write_files({file: saved_json.write(model)})
    elif file.suffix.lower() == ".rules" and model.rules is not None:
        write_files({file: str(model.rules)})
    else:
        raise InputError("cannot be written in this format. Use .json or .rules.", str(file))
