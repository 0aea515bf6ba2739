"""The command `gdfxp verify`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import gdfxp
from gdfxp import InputError, LimitError, UnsoundModelError
from gdfxp.cli.options import (
    Format,
    FormatOption,
    Loader,
    Models,
    Require,
    Timeout,
    loads_models,
    option,
)
from gdfxp.cli.output import terminal
from gdfxp.cli.output.terminal import ExitCode, print_message, print_result, working

_WORST_FIRST = [ExitCode.BAD_INPUT, ExitCode.FAULT, ExitCode.UNFINISHED, ExitCode.FINE]


@loads_models
def verify(
    loader: Loader,
    models: Models,
    format: FormatOption = Format.text,
    require: Require = None,
    proof: Annotated[
        Path | None,
        option("--proof", metavar="DIR", help="Write the claim and its proof, for a DRUP checker."),
    ] = None,
    each: Annotated[
        bool, option("--each", help="Each file is a model of its own. The worst exit code counts.")
    ] = False,
    timeout: Timeout = None,
) -> None:
    """Prove that every possible input gets exactly one class, or show one that does not."""
    if each and proof:
        raise InputError("a proof is for one model. Leave out --each.")
    if each:
        codes = {_verify_file(loader, path, format, timeout) for path in models}
        raise typer.Exit(min(codes, key=_WORST_FIRST.index))
    with working("Verifying"):
        model = loader(models)
        if proof is None:
            verdict = gdfxp.verify(model, require=require, timeout=timeout)
        else:
            verdict = gdfxp.save_proof(model, proof, timeout=timeout)
    print_result(verdict, format == Format.json)
    if proof is not None:
        print_message(
            f"Wrote the claim {'and its proof' if verdict.ok else '(a false one)'} to {proof}."
        )
    raise typer.Exit(ExitCode.FINE if verdict.ok else ExitCode.FAULT)


def _verify_file(loader: Loader, path: Path, format: Format, timeout: float | None) -> ExitCode:
    """Print the verdict or the error of one file, and return its exit code."""
    try:
        verdict = gdfxp.verify(loader([path]), timeout=timeout)
    except InputError as error:
        print_message(f"error: {error}")
        return ExitCode.FAULT if isinstance(error, UnsoundModelError) else ExitCode.BAD_INPUT
    except LimitError as error:
        print_message(f"error: {path}: {error}")
        return ExitCode.UNFINISHED
    if format == Format.json:
        terminal.print_json(json.dumps({"file": str(path), **json.loads(verdict.to_json())}))
    else:
        terminal.print_text(f"{path}: {verdict}" if verdict.ok else f"{path}:\n{verdict}\n")
    return ExitCode.FINE if verdict.ok else ExitCode.FAULT
