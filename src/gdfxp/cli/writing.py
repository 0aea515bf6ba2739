"""The commands that write a model."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import gdfxp
from gdfxp.cli.options import Loader, Models, Timeout, loads_models, option, protect
from gdfxp.cli.terminal import note
from gdfxp.errors import listing

ModelOutput = Annotated[
    Path,
    option("--output", "-o", metavar="OUT", help="The file to write, in its extension's format."),
]


@loads_models
def convert(
    loader: Loader,
    models: Models,
    output: ModelOutput,
    to: Annotated[
        str | None, option("--to", metavar="FORMAT", help="The format, if OUT does not tell it.")
    ] = None,
    timeout: Timeout = None,
) -> None:
    """Write a model in another format: .rules, .json, .nnf, .sdd or .dot.

    Circuits come with a .map of their variables. With more than two classes, OUT becomes a folder
    with a circuit for each.
    """
    protect(output, *models, loader.domains, loader.map)
    note(f"Wrote {listing(gdfxp.save(loader(models), output, format=to, timeout=timeout))}.")
