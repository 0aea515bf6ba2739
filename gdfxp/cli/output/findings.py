"""The output of `verify` and `audit`, which can also be SARIF."""

import json
from collections.abc import Sequence

from gdfxp import Audit, Verdict
from gdfxp.cli.options import FindingsFormat
from gdfxp.cli.output.terminal import print_json, print_result


def print_findings(result: Verdict | Audit, format: FindingsFormat) -> None:
    if format == FindingsFormat.sarif:
        print_json(result.to_sarif())
    else:
        print_result(result, format == FindingsFormat.json)


def print_one_run(outcomes: Sequence[Verdict | str]) -> None:
    """Print several files' verdicts as one run of SARIF, since hosts take one from each tool.

    A text is the error of a file that has no verdict. If none has one, nothing is printed.
    """
    logs = [json.loads(each.to_sarif()) for each in outcomes if not isinstance(each, str)]
    if not logs:
        return
    run, *others = (log["runs"][0] for log in logs)
    for key in ("results", "invocations"):
        run[key] += (entry for other in others for entry in other[key])
    for error in (each for each in outcomes if isinstance(each, str)):
        note = {"level": "error", "message": {"text": error.replace("{", "{{").replace("}", "}}")}}
        run["invocations"] += [{"executionSuccessful": False, "toolExecutionNotifications": [note]}]
    print_json(json.dumps(logs[0]))
