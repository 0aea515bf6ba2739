"""Checking all requirements of a model within one deadline."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, assert_never

import numpy as np

from gdfxp.circuits.graph import box_at
from gdfxp.deadline import Deadline
from gdfxp.errors import LimitError
from gdfxp.model import CircuitDefinition, Model, RuleDefinition, ScoreDefinition
from gdfxp.reading_options import with_statements
from gdfxp.rules.statement_texts import Statements, read_statements
from gdfxp.scores.evaluation import totals_of
from gdfxp.verification.requirements.by_sat import SatDecider
from gdfxp.verification.requirements.claims import Decider, Point
from gdfxp.verification.requirements.language import Requirement, read_requirement
from gdfxp.verification.requirements.restating import restated
from gdfxp.verification.requirements.results import Case, RequirementVerdict


def with_requirements(model: Model, given: Statements) -> tuple[Model, list[Requirement]]:
    """Read the option `require`. Its features and assumptions become part of the model."""
    if given is None:
        return model, []
    read = read_statements(given, "require", model.features)
    requirements = [read_requirement(unread, model.classes) for unread in read.requirements]
    return with_statements(model, read), requirements


def decider_of(model: Model) -> Decider:
    """Return what decides claims about a model."""
    match model.definition:
        case RuleDefinition() | CircuitDefinition():
            return SatDecider(model)
        case ScoreDefinition():
            from gdfxp.verification.requirements.scored import ScoredDecider

            return ScoredDecider(model)
        case unknown:
            assert_never(unknown)


def check_requirements(
    model: Model, requirements: Sequence[Requirement], data: Any, deadline: Deadline
) -> tuple[RequirementVerdict, ...]:
    model, claims = restated(model, requirements)
    decider, results = decider_of(model), []
    for requirement, claim in zip(requirements, claims, strict=True):
        holds, cases = None, None
        with suppress(LimitError):
            points = decider.counterexample(claim, deadline)
            holds, cases = points is None, points and tuple(_case(model, p) for p in points)
        place = {"source": requirement.source, "line": requirement.line}
        results.append(RequirementVerdict(str(requirement), holds, cases, **place))
    return tuple(results)


def _case(model: Model, point: Point) -> Case:
    if (ensemble := model.ensemble) is None:
        label = model.circuits.graph.meets(model.circuits.classes, box_at(point)).index(True)
    else:
        label = ensemble.scoring.classes(totals_of(ensemble, np.array([point], np.int32).T))[0]
    return Case(model.space.example(point), model.classes[label])
