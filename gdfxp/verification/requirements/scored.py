"""Deciding claims about votes, forests and boosters."""

from collections.abc import Sequence

from gdfxp.deadline import Deadline
from gdfxp.errors import LimitError
from gdfxp.model import Model
from gdfxp.verification.requirements.claims import Claim, Point


class ScoredDecider:
    """The `Decider` of a model that adds up scores."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def counterexample(self, claim: Claim, deadline: Deadline) -> Sequence[Point] | None:
        raise LimitError("requirements of scored models are left open.")
