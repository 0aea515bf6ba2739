"""The assumptions of a saved model."""

from gdfxp import limits
from gdfxp.errors import InputError
from gdfxp.formats.saved_json.fields import JSON, Json, typed_list
from gdfxp.model import Model
from gdfxp.restating import restated_on
from gdfxp.rules.assumed_spaces import assuming
from gdfxp.rules.assumption import Assumption
from gdfxp.rules.conditions import tests


def with_saved_assumptions(document: Json, model: Model) -> Model:
    """Add the assumptions of a document to the model that the rest of it holds."""
    texts = typed_list(document, "assumptions", str) if "assumptions" in document else []
    limits.ASSUMPTIONS.check(len(texts))
    assumptions = []
    for number, text in enumerate(texts, 1):
        try:
            assumptions.append(assumption := Assumption.parse(text))
        except InputError as error:
            raise InputError(f"assumption {number}: {error.message}") from None
        for test in tests(assumption.broken):
            if test.feature not in model.space.indices:
                raise JSON.error(f'"features" lacks {test.feature!r}')
    return restated_on(model, assuming(model.space, assumptions)) if texts else model
