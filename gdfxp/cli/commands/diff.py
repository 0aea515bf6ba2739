"""The command `gdfxp diff`."""

from pathlib import Path
from typing import Annotated

import typer

import gdfxp
from gdfxp.cli.options import Format, FormatOption, Loader, Timeout, loads_models, option
from gdfxp.cli.output.terminal import ExitCode, in_short, print_message, print_result, working


@loads_models
def diff(
    loader: Loader,
    first: Annotated[Path, typer.Argument(metavar="A", help="A model, or a folder of circuits.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another, in any format.")],
    format: FormatOption = Format.text,
    limit: Annotated[
        int, option("--limit", metavar="N", min=1, help="Up to N regions. Default: 100.")
    ] = 100,
    timeout: Timeout = None,
) -> None:
    """Prove two models equivalent, or list regions where they differ.

    The options for reading apply to both, but those for one kind of model only where they fit.
    """
    with working("Comparing"):
        models = loader.each([first, second])
        result = gdfxp.diff(models[0], models[1], limit=limit, timeout=timeout)
    names, others = (set(model.feature_names) for model in models)
    if not result.equivalent and names and others and names.isdisjoint(others):
        print_message(
            f"warning: the models share no feature; {first} has {in_short(sorted(names))}."
        )
    print_result(result, format == Format.json)
    raise typer.Exit(ExitCode.FINE if result.equivalent else ExitCode.FAULT)
