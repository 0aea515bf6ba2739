"""The command `gdfxp repair`."""

from typing import Annotated

import gdfxp
from gdfxp.cli import option_values
from gdfxp.cli.options import Loader, ModelOutput, Models, Timeout, loads_models, option, protect
from gdfxp.cli.output.terminal import print_message, working


@loads_models
def repair(
    loader: Loader,
    models: Models,
    output: ModelOutput,
    prefer: Annotated[
        str | None,
        option("--prefer", metavar="CLASSES", help='Conflicts go to the earlier class of "a,b".'),
    ] = None,
    simplify: Annotated[
        bool, option("--simplify", help="Also drop the rules and conditions that change nothing.")
    ] = False,
    overwrite: Annotated[
        bool, option("--overwrite", help="OUT may be the model's own file.")
    ] = False,
    limit: Annotated[
        int | None,
        option("--limit", metavar="N", min=1, help="Give up past N rules. Default: 20,000."),
    ] = None,
    timeout: Timeout = None,
) -> None:
    """Write an unordered rule set with no gap and no overlap.

    Conflicts go to the earlier rule, and gaps to --default. Every input that had exactly one class
    keeps it; that is proved before anything is written.
    """
    protect(output, *loader.files)
    if not overwrite:
        protect(output, *models, way_out="Name another, or add --overwrite.")
    with working("Repairing"):
        model = loader(models)
        preferred = option_values.items(prefer) if prefer else []
        fixed = gdfxp.repair(
            model, prefer=preferred, simplify=simplify, limit=limit, timeout=timeout
        )
        gdfxp.save(fixed, output)
    sizes = [
        f"{len(rules):,} rules, {rules.n_conditions:,} conditions"
        for rules in (fixed.rules, model.rules)
        if rules is not None
    ]
    print_message(
        f"Wrote {output}: {' from '.join(sizes)}.\n"
        "Proved: every input gets exactly one class, and keeps it if it had exactly one."
        + "\nThat rests on the model's assumptions, which the file keeps."
        * bool(fixed.assumptions)
    )
