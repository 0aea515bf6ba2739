"""The command `gdfxp audit`."""

from pathlib import Path
from typing import Annotated

import typer

import gdfxp
from gdfxp.cli.options import (
    FindingsFormat,
    FindingsFormatOption,
    Loader,
    Models,
    Timeout,
    loads_models,
    option,
)
from gdfxp.cli.output.findings import print_findings
from gdfxp.cli.output.terminal import ExitCode, working


@loads_models
def audit(
    loader: Loader,
    models: Models,
    data: Annotated[
        Path | None,
        option("--data", metavar="TABLE", help="Count these rows in each gap and overlap."),
    ] = None,
    format: FindingsFormatOption = FindingsFormat.text,
    limit: Annotated[
        int | None, option("--limit", metavar="N", min=1, help="Up to N findings of each kind.")
    ] = None,
    timeout: Timeout = None,
) -> None:
    """List all gaps, overlapping rules, dead and redundant rules, and needless conditions.

    The exit code is 1 only for what breaks the model's own policy.
    """
    with working("Auditing"):
        table = data and gdfxp.read_table(data)
        findings = gdfxp.audit(loader(models), data=table, limit=limit, timeout=timeout)
    print_findings(findings, format)
    if findings.ok is False:
        raise typer.Exit(ExitCode.FAULT)
    cut_short = findings.stopped or (not findings.complete and limit is None)
    raise typer.Exit(ExitCode.UNFINISHED if cut_short else ExitCode.FINE)
