"""The command `gdfxp verify`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import gdfxp
from gdfxp import InputError, LimitError, UnsoundModelError, Verdict
from gdfxp.cli.options import (
    FindingsFormat,
    FindingsFormatOption,
    Loader,
    Models,
    Require,
    Timeout,
    loads_models,
    option,
)
from gdfxp.cli.output import terminal
from gdfxp.cli.output.findings import print_findings, print_one_run
from gdfxp.cli.output.terminal import ExitCode, print_message, working

_WORST_FIRST = [ExitCode.BAD_INPUT, ExitCode.FAULT, ExitCode.UNFINISHED, ExitCode.FINE]


@loads_models
def verify(
    loader: Loader,
    models: Models,
    format: FindingsFormatOption = FindingsFormat.text,
    require: Require = None,
    data: Annotated[
        Path | None,
        option("--data", metavar="TABLE", help="Count the rows that a broken requirement affects."),
    ] = None,
    proof: Annotated[
        Path | None,
        option("--proof", metavar="DIR", help="Write the claim and its proof, for a DRUP checker."),
    ] = None,
    each: Annotated[
        bool, option("--each", help="Each file is a model of its own. The worst exit code counts.")
    ] = False,
    timeout: Timeout = None,
) -> None:
    """Prove that every possible input gets exactly one class, or show one that does not.

    With --require, prove your own requirements too. One that time leaves open gives exit code 3.
    """
    if each and proof:
        raise InputError("a proof is for one model. Leave out --each.")
    if each and str(data) == "-":
        raise InputError("a pipe can be read for one model only. Give --data a file.")
    rows = data and gdfxp.read_table(data)
    asked: dict[str, Any] = {"require": require or None, "data": rows, "timeout": timeout}
    if each:
        codes, outcomes = zip(
            *(_verify_file(loader, x, format, asked) for x in models), strict=True
        )
        if format == FindingsFormat.sarif:
            print_one_run(outcomes)
        raise typer.Exit(min(codes, key=_WORST_FIRST.index))
    with working("Verifying"):
        model = loader(models)
        if proof is None:
            verdict = gdfxp.verify(model, **asked)
        else:
            verdict = gdfxp.save_proof(model, proof, **asked)
    print_findings(verdict, format)
    code = _exit_code(verdict)
    if proof is not None:
        what = {ExitCode.FINE: "and its proof", ExitCode.FAULT: "(a false one)"}
        print_message(f"Wrote the claim {what.get(code, '(still open)')} to {proof}.")
    raise typer.Exit(code)


def _exit_code(verdict: Verdict) -> ExitCode:
    """A fault counts before a question that is still open."""
    holding = [each.holds for each in verdict.requirements]
    if False in (verdict.binding, verdict.non_overlapping, *holding):
        return ExitCode.FAULT
    return ExitCode.FINE if verdict.ok else ExitCode.UNFINISHED


def _verify_file(
    loader: Loader, path: Path, format: FindingsFormat, asked: dict[str, Any]
) -> tuple[ExitCode, Verdict | str]:
    """Print the verdict or the error of one file, and return it after its exit code."""
    try:
        verdict = gdfxp.verify(loader([path]), **asked)
    except InputError as error:
        problem = str(error) if str(path) in str(error) else f"{path}: {error}"
        print_message(f"error: {problem}")
        code = ExitCode.FAULT if isinstance(error, UnsoundModelError) else ExitCode.BAD_INPUT
        return code, problem
    except LimitError as error:
        print_message(f"error: {path}: {error}")
        return ExitCode.UNFINISHED, f"{path}: {error}"
    if format == FindingsFormat.json:
        terminal.print_json(json.dumps({"file": str(path), **json.loads(verdict.to_json())}))
    elif format == FindingsFormat.text:
        terminal.print_text(f"{path}: {verdict}" if verdict.ok else f"{path}:\n{verdict}\n")
    return _exit_code(verdict), verdict
