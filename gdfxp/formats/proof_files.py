"""Writing the evidence of `verify` as files for an outside checker."""

from pathlib import Path
from typing import Any

from gdfxp.deadline import Deadline
from gdfxp.formats.io.atomic_files import write_folder
from gdfxp.formats.io.source import PathLike
from gdfxp.gdf import GDF, model_of
from gdfxp.rules.statement_texts import Statements
from gdfxp.verification.proof import PROOF, prove
from gdfxp.verification.requirements.checking import Requirements
from gdfxp.verification.verdict import Verdict


def save_proof(
    model: GDF,
    folder: PathLike,
    *,
    require: Statements = None,
    data: Any = None,
    timeout: float | None = None,
) -> Verdict:
    """Verify a model, and write evidence that an outside proof checker can confirm.

    `claim.cnf` is unsatisfiable exactly if every input that keeps the assumptions has one class,
    and all requirements hold. `variables.txt` says what its variables mean, and `proof.drup` is the
    proof. The CNF relies on none of the short cuts that `verify` takes, so this is slower. A faulty
    model has no proof, and an older `proof.drup` in the folder is removed.

    Parameters
    ----------
    model : GDF, or a fitted gdfxp estimator
        The model to verify.
    folder : str or path-like
        Where to write the files. It is made if it does not exist.
    require : str, path or list of those, optional
        Requirements that the proof covers too, as for `verify`.
    data : table, optional
        Rows to count for each broken requirement, as for `verify`.
    timeout : float, optional
        The seconds that the search may take.

    Returns
    -------
    Verdict
        Whether the model is sound and meets the requirements, as `verify` reports it.

    Raises
    ------
    InputError
        If the folder cannot be written, or the model is sound by construction since it adds up
        scores.
    GdfxpError
        If the solver's proof was cut short. Nothing is written then.

    Examples
    --------
    >>> import gdfxp
    >>> import os, tempfile
    >>> model = gdfxp.GDF.from_rules("IF age >= 18 THEN adult", default="minor")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gdfxp.save_proof(model, folder).ok, sorted(os.listdir(folder))
    (True, ['claim.cnf', 'proof.drup', 'variables.txt'])
    """
    deadline = Deadline(timeout)
    verdict, files = prove(Requirements(model_of(model), require, data), deadline)
    write_folder(Path(folder), files, {PROOF})
    return verdict
