"""Requirements of rules and circuits, against brute force."""

from dataclasses import dataclass
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import gdfxp
from gdfxp.verification.requirements import by_sat, rows
from tests import circuit_strategies, strategies
from tests.reference import Assuming, Column, holds, text
from tests.verification.test_proof import accepts

pytestmark = pytest.mark.filterwarnings("ignore::gdfxp.GdfxpWarning")
ALWAYS = ("and", ())
fewer = settings(max_examples=settings().max_examples // 3)


@dataclass(frozen=True)
class Required:
    """A requirement by its definition. `word` is "", NOT, INDEPENDENT, INCREASING or DECREASING."""

    word: str
    where: tuple
    labels: tuple
    names: tuple = ()

    def __str__(self):
        if not self.names:
            return f"IF {text(self.where)} THEN {self.word} {self.labels[0]}"
        where = "" if self.where == ALWAYS else f" WHERE {text(self.where)}"
        if self.word == "INDEPENDENT":
            return f"INDEPENDENT OF {', '.join(self.names)}{where}"
        return f"{self.word} IN {self.names[0]}: {' < '.join(self.labels)}{where}"

    def covers(self, row):
        has_value = "CREASING" not in self.word or row[self.names[0]] is not None
        return has_value and holds(self.where, row)

    def is_broken_by(self, *cases):
        """Judge one or two inputs that it covers, each as (row, class)."""
        (first, one), (second, other) = cases[0], cases[-1]
        if len(cases) == 1:
            return one is None or (not self.names and (one == self.labels[0]) == bool(self.word))
        if any(first[name] != second[name] for name in first if name not in self.names):
            return False
        if self.word == "INDEPENDENT" or not {one, other} <= set(self.labels):
            return self.word == "INDEPENDENT" and one != other
        rise = self.labels.index(other) - self.labels.index(one)
        way = 1 if self.word == "INCREASING" else -1
        return (second[self.names[0]] - first[self.names[0]]) * rise * way < 0

    def affected(self, reference):
        """The positions of the inputs that break it, alone or with another."""
        groups, found = {}, set()
        for at, row in enumerate(reference.rows):
            if self.covers(row):
                rest = tuple(row[name] for name in row if name not in self.names)
                groups.setdefault(rest, []).append((at, (row, class_of(reference, row))))
        for group in groups.values():
            for some in (*combinations(group, 1), *combinations(group, 2)):
                if self.is_broken_by(*(case for _, case in some)):
                    found.update(at for at, _ in some)
        return found


def class_of(reference, row):
    free = getattr(reference, "free", reference)
    return None if hasattr(free, "is_overlap") and free.is_overlap(row) else reference.predict(row)


@st.composite
def requirements(draw, reference, classes):
    free = getattr(reference, "free", reference)
    columns = getattr(free, "columns", None) or [Column("", "", (), free.tests)]
    where, labels = draw(strategies.formulas(columns)), tuple(draw(st.permutations(classes)))
    ordered = [n for n, values in free.domains.items() if not isinstance(values[0], str)]
    words = ["INDEPENDENT", "", "NOT"] + ["INCREASING", "DECREASING"] * bool(ordered and labels[1:])
    if (word := draw(st.sampled_from(words[::-1]))) in ("", "NOT"):
        return Required(word, where, labels)
    names = draw(st.lists(st.sampled_from(free.names), min_size=1, max_size=3, unique=True))
    names = names if word == "INDEPENDENT" else [draw(st.sampled_from(ordered))]
    labels = labels[: draw(st.sampled_from([9, 9, 2]))]
    return Required(word, draw(st.sampled_from([ALWAYS, where])), labels, tuple(names))


def assert_as_brute_force(reference, model, data, folder=None):
    classes = [str(label) for label in model.classes]
    asked = data.draw(st.lists(requirements(reference, classes), min_size=1, max_size=3))
    chosen = data.draw(
        st.none() | st.lists(st.sampled_from(range(len(reference.rows))), min_size=1)
    )
    options = {
        "require": [*map(str, asked)],
        "data": chosen and [reference.rows[k] for k in chosen],
    }
    verdict = (
        gdfxp.save_proof(model, folder, **options) if folder else gdfxp.verify(model, **options)
    )
    for required, found in zip(asked, verdict.requirements, strict=True):
        affected = required.affected(reference)
        assert found.holds == (not affected) == (found.counterexample is None)
        assert found.empty != any(map(required.covers, reference.rows))
        cases = [(case.point, case.label) for case in found.counterexample or ()]
        for row, label in cases:
            assert required.covers(row) and getattr(reference, "is_input", bool)(row)
            assert class_of(reference, row) == (None if label is None else str(label))
        assert found.holds or required.is_broken_by(
            *((x, class_of(reference, x)) for x, _ in cases)
        )
        if chosen:
            assert found.affected_rows == sum(k in affected for k in chosen)
            drawn = [case for case in found.counterexample or () if case.row is not None]
            assert len(drawn) == bool(found.affected_rows)
            assert all(case.point == reference.rows[chosen[case.row]] for case in drawn)
    is_sound = all(class_of(reference, row) is not None for row in reference.rows)
    assert verdict.ok == (is_sound and all(found.holds for found in verdict.requirements))
    return verdict


def maybe_assuming(references):
    return references | strategies.assuming(references)


@settings(max_examples=settings().max_examples // 2)
@given(maybe_assuming(strategies.sound_models()), st.data())
def test_sound_rules(reference, data):
    assert_as_brute_force(reference, reference.model, data)


@fewer
@given(maybe_assuming(strategies.rule_sets()), st.data())
def test_rules_with_gaps_and_overlaps(reference, data):
    assert_as_brute_force(reference, reference.model, data)


@fewer
@given(maybe_assuming(strategies.sound_sets()), st.sampled_from([0, 10**5]), st.data())
def test_the_ways_for_large_questions(reference, most_pairs, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_sat, "_FIRST_TERMS", 0)
        patch.setattr(by_sat, "_MOST_PAIRS_OF_TERMS", most_pairs)
        patch.setattr(rows, "_MOST_SETTINGS", 1)
        patch.setattr(rows, "_SAMPLED_SETTINGS", 1)
        assert_as_brute_force(reference, reference.model, data)


@fewer
@given(circuit_strategies.nnfs() | circuit_strategies.mapped(), st.data())
def test_circuits(tmp_path_factory, reference, data):
    model = reference.load(tmp_path_factory.mktemp("circuit"))
    if data.draw(st.booleans()):
        formula = ("not", ("and", tuple(data.draw(st.permutations(reference.tests))[:2])))
        reference = Assuming(reference, (formula,))
        model = reference.applied_to(model)
    assert_as_brute_force(reference, model, data)


@fewer
@given(maybe_assuming(strategies.sound_models()), st.data())
def test_the_written_claim_is_refuted_exactly_if_all_holds(tmp_path_factory, reference, data):
    folder = tmp_path_factory.mktemp("proof")
    verdict = assert_as_brute_force(reference, reference.model, data, folder)
    assert accepts(folder, folder) if verdict.ok else not (folder / "proof.drup").exists()
    with Solver(bootstrap_with=CNF(from_file=folder / "claim.cnf").clauses) as solver:
        assert solver.solve() != verdict.ok
