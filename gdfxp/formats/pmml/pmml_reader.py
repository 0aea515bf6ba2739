"""Reading PMML rule sets and classification trees. docs/pmml.md has the semantics.

Predicates are translated exactly, missing values included, into conditions on which a comparison
with a missing value fails. Features still stay required, under `missing="fails"`: `predict` then
follows the file on every row, while verdicts and explanations are about complete rows.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from gdfxp.features.values import parse_number, parse_truth
from gdfxp.formats.io.source import Hints, Source
from gdfxp.formats.io.xml_tree import Element, parse_xml
from gdfxp.formats.pmml import elements, rule_set_model, tree_model
from gdfxp.formats.pmml.predicates import Predicates
from gdfxp.formats.rule_learners.voting import with_a_class_everywhere
from gdfxp.gdf import GDF
from gdfxp.rules.decision_set import DecisionSet, Policy, revised
from gdfxp.verification.verify import verify

_METADATA = ("Header", "MiningBuildTask", "DataDictionary", "TransformationDictionary", "Extension")
_WANTED = "Export one classification tree (TreeModel) or one rule set (RuleSetModel)."


def read(source: Source, hints: Hints) -> DecisionSet:
    root = parse_xml(source)
    model = _find_model(root)
    is_tree = model.tag == "TreeModel"
    predicates = Predicates(root, model, is_tree and tree_model.averages(model))
    policy: Policy
    if is_tree:
        rules, policy, default = tree_model.read_tree(model, predicates), "any", None
    else:
        rules, policy, default = rule_set_model.read_rule_set(model, predicates, hints, source.name)
    default = _likeliest_class(model) if default is None else default
    if not rules and default is None:
        raise model.error(f"the model never gives a class. {elements.AGAIN}")
    spell = _class_speller(root, model, [*(str(rule.label) for rule in rules), default or ""])
    fields = predicates.fields.values()
    listed = {field.name for field in fields if field.has_list and field.feature.open}
    decision_set = DecisionSet(
        (replace(rule, label=spell(str(rule.label))) for rule in rules),
        features=[field.declared() for field in fields],
        policy=policy,
        default=None if default is None else spell(default),
        missing="fails" if predicates.exact else "unknown",
        source=source.name,
    )
    if policy != "vote":
        return _closed_if_needed(decision_set, listed)
    rule_set_model.warn_of_ties(decision_set, source.name)
    # Ties go to the class that the target lists first.
    given = set(decision_set.classes)
    in_order = [label for label in map(spell, _listed_classes(root, model)) if label in given]
    return with_a_class_everywhere(revised(decision_set, classes=in_order), hints)


def _find_model(root: Element) -> Element:
    models = [element for element in root.children if element.tag not in _METADATA]
    if not models:
        raise root.error(f"this PMML file holds no model. {_WANTED}")
    if len(models) > 1:
        raise models[1].error(f"a second model starts here. {_WANTED}")
    model = models[0]
    if model.tag not in ("TreeModel", "RuleSetModel"):
        what = "an ensemble or a chain" if model.tag == "MiningModel" else "not made of rules"
        raise model.error(f"a {model.tag} is {what}, and is not read. {_WANTED}")
    if (function := model.get("functionName", "classification")) != "classification":
        raise model.error(f"this is a model for {function}, not for classification. {_WANTED}")
    if model.get("isScorable") in ("false", "0"):
        raise model.error(f"the model says that it must not be scored (isScorable). {_WANTED}")
    return model


def _target_fields(root: Element, model: Element) -> list[Element]:
    """Return the `DataField` of the target, if there is one."""
    fields = elements.child(model, "MiningSchema").all("MiningField")
    targets = [field for field in fields if field.get("usageType") in ("predicted", "target")]
    # Some exporters list the confidence as a second predicted field.
    names = [elements.required(field, "name") for field in targets[:1]]
    declared = elements.child(root, "DataDictionary").all("DataField")
    return [field for field in declared if field.attributes.get("name") in names]


def _listed_classes(root: Element, model: Element) -> list[str]:
    values = (value for field in _target_fields(root, model) for value in field.all("Value"))
    return [elements.required(value, "value") for value in values]


def _class_speller(root: Element, model: Element, scores: list[str]) -> Callable[[str], str]:
    """Return a function that gives each class one text.

    For a numeric target, the scores `1` and `1.0` are one class. For a Boolean one, so are `1` and
    `true`.
    """
    known: dict[float, str] = {}

    def spell(text: str) -> str:
        value = parse_number(text)
        return text if value is None else known.setdefault(value, text.strip())

    for field in _target_fields(root, model):
        if elements.data_type(field) == "boolean":
            return _truth_speller(scores)
        if elements.data_type(field) != "string":
            for value in field.all("Value"):
                spell(elements.required(value, "value"))
            return spell
    return str


def _truth_speller(scores: list[str]) -> Callable[[str], str]:
    """Keep the file's words for true and false, unless it has several for one of them."""
    truths = {text: truth for text in scores if (truth := parse_truth(text)) is not None}
    if len(truths) == len(set(truths.values())):
        return str
    return lambda text: str(truths[text]).lower() if text in truths else text


def _likeliest_class(model: Element) -> str | None:
    """Return the class with the highest prior probability, or None if no single one has it.

    That class answers the rows that the model itself does not.
    """
    priors = [
        (elements.number(value, "priorProbability"), elements.required(value, "value"))
        for targets in model.all("Targets")
        for value in targets.descendants("TargetValue")
        if "priorProbability" in value.attributes
    ]
    priors.sort(reverse=True)
    tied = len(priors) > 1 and priors[0][0] == priors[1][0]
    return priors[0][1] if priors and not tied else None


def _closed_if_needed(rules: DecisionSet, names: Collection[str]) -> DecisionSet:
    """Keep to the listed categories of `names` if the model's only gaps lie outside them.

    Some exporters let every unlisted value in, though no branch takes it. Their complete trees
    would otherwise be unsound. A row with such a value then gets an error.
    """
    if not names or rules.default is not None or verify(GDF.from_rules(rules)).binding:
        return rules
    features = [
        replace(feature, open=False) if feature.name in names else feature
        for feature in rules.features
    ]
    closed = revised(rules, features=features)
    return closed if verify(GDF.from_rules(closed)).binding else rules
