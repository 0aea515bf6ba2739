"""The assumptions of a space as one more ensemble, so that the search for scores can heed them."""

from gdfxp.circuits.graph import Builder
from gdfxp.features.space import Space
from gdfxp.scores.condition_trees import ConditionTrees
from gdfxp.scores.ensemble import Ensemble
from gdfxp.scores.scoring import Scoring


def ensemble_of_assumptions(space: Space) -> Ensemble:
    """Let each forbidden term vote for the second score. The first wins just where none holds."""
    builder = Builder(space)
    terms = [builder.term(term) for term in space.forbidden]
    trees = ConditionTrees(builder.view())
    for term in terms:
        trees.add(term, 1, [1.0])
    return trees.ensemble(Scoring((0.0, 0.0), (0, 1)))
