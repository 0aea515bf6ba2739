"""The whole claim of `verify` as one CNF, with a proof that any DRUP checker can confirm.

Nothing is settled outside the solver here. Each gate is defined in both directions, and the policy
and the default are gates too, even where they make a gap or an overlap plainly impossible.
"""

from collections.abc import Iterable, Sequence

from gdfxp.bits import span
from gdfxp.circuits.cnf import Clause, Cnf
from gdfxp.circuits.graph import AND, LEAF
from gdfxp.circuits.solver import Sat
from gdfxp.deadline import Deadline
from gdfxp.errors import GdfxpError
from gdfxp.messages import worded
from gdfxp.model import Model
from gdfxp.rules.decision_set import is_ordered, precedence
from gdfxp.rules.describing import describe
from gdfxp.rules.spelling import spell_label
from gdfxp.verification.verdict import Verdict
from gdfxp.verification.verify import Verification, refuse_scored

CLAIM, PROOF, VARIABLES = "claim.cnf", "proof.drup", "variables.txt"


def prove(model: Model, deadline: Deadline) -> tuple[Verdict, dict[str, str]]:
    """Return the verdict and the text of each file. A faulty model has no proof."""
    without = worded("Use verify, which says so.", "Leave out --proof.")
    refuse_scored(model, "there is no SAT proof to write", without)
    claim = _Claim(model)
    cnf, solver = claim.cnf, _Prover()
    lines = [
        "c Satisfiable exactly if some input gets no class, or several. See variables.txt.",
        f"p cnf {cnf.variables} {len(cnf.clauses)}",
        *(" ".join(map(str, [*clause, 0])) for clause in cnf.clauses),
    ]
    files = {CLAIM: lines, VARIABLES: claim.meanings()}
    verdict = Verification(model, deadline).decide(cnf, solver, claim.gap, claim.overlap)
    if verdict.ok:
        files[PROOF] = solver.proof()
    return verdict, {name: "\n".join([*lines, ""]) for name, lines in files.items()}


class _Prover(Sat):
    """A solver that gives its proof only if that is whole."""

    def __init__(self) -> None:
        self._refuted_by_units = False
        super().__init__(hard=True, proof=True)

    def add(self, clauses: Iterable[Clause]) -> None:
        for clause in clauses:
            if self._solver.add_clause(clause, no_return=False) is False:
                self._refuted_by_units = True

    def proof(self) -> list[str]:
        """Return the DRUP lines of a "no", up to the empty clause.

        A search ends its proof with that clause, so a proof that lacks it has lost its tail. Where
        unit propagation refutes the clauses, no search runs, and that clause alone is a proof.
        """
        lines: list[str] = self._solver.get_proof() or []
        if "0" in lines:
            return lines[: lines.index("0") + 1]
        if self._refuted_by_units:
            return ["0"]
        raise GdfxpError(
            "the SAT solver's proof was cut short, so nothing is written. Upgrade python-sat, "
            "which can lose the end of a proof on Windows, and check that the folder for "
            "temporary files has room."
        )


class _Claim:
    def __init__(self, model: Model) -> None:
        self.model, self.cnf = model, Cnf(model.space)
        self._names: dict[int, list[str]] = {}
        self._definitions: dict[int, str] = {}
        circuits, rules = model.circuits, model.rules
        parts = self._circuits(circuits.exclusive if rules is None else circuits.rules)
        deciders: list[list[int]] = [[] for _ in model.classes]
        earlier = self._any([])
        for rule in range(len(parts)) if rules is None else precedence(rules):
            label, decides = rule, parts[rule]
            if rules is not None:
                label = model.classes.index(rules[rule].label)
                self._name(parts[rule], f"the condition of rule {rule + 1} holds")
                if is_ordered(rules):
                    decides = self._all([parts[rule], -earlier])
                    earlier = self._any([earlier, parts[rule]])
            deciders[label].append(decides)
        if circuits.default is not None:
            deciders[circuits.default].append(self._all(-part for part in parts))
        classes = [self._any(literals) for literals in deciders]
        for literal, name in zip(classes, model.classes, strict=True):
            self._name(literal, f"the class {spell_label(name)} holds")
        self.gap = self._name(self._all(-literal for literal in classes), "GAP: no class holds")
        pairs = self._pairs(classes) + (self._pairs(parts) if model.policy == "unique" else [])
        self.overlap = self._name(self._any(pairs), "OVERLAP: two hold that may not")
        self.cnf.clauses.append([self.gap, self.overlap])

    def _name(self, variable: int, meaning: str) -> int:
        self._names.setdefault(variable, []).append(meaning)
        return variable

    def _all(self, literals: Iterable[int]) -> int:
        inputs = list(literals)
        variable = self.cnf.all_of(inputs)
        self.cnf.clauses.append([variable, *(-literal for literal in inputs)])
        self._definitions[variable] = f"AND({', '.join(map(str, inputs))})"
        return variable

    def _any(self, literals: Sequence[int]) -> int:
        variable = self.cnf.any_of(literals)
        self.cnf.clauses += ([variable, -literal] for literal in literals)
        self._definitions[variable] = f"OR({', '.join(map(str, literals))})"
        return variable

    def _pairs(self, literals: Sequence[int]) -> list[int]:
        """Return, for each literal, a variable that says that it and an earlier one hold."""
        pairs, earlier = [], self._any([])
        for literal in literals:
            pairs.append(self._all([literal, earlier]))
            earlier = self._any([literal, earlier])
        return pairs

    def _circuits(self, roots: Sequence[int]) -> list[int]:
        graph, made = self.model.circuits.graph, dict[int, int]()
        order_variables = graph.space.offsets[-1] - len(graph.space)
        for node in graph.reach(roots):
            op, children, feature, mask = graph.nodes[node]
            if op == LEAF:
                test = str(describe(graph.space.axes[feature], mask))
                literals = self.cnf.within(feature, mask)
                if len(literals) == 1 and abs(literals[0]) > order_variables:
                    self._name(literals[0], test)
                made[node] = self._name(self._all(literals), test)
            else:
                inputs = [made[child] for child in children]
                made[node] = self._all(inputs) if op == AND else self._any(inputs)
        return [made[root] for root in roots]

    def meanings(self) -> list[str]:
        for feature, axis in enumerate(self.model.space.axes):
            for cell in range(1, axis.size):
                (variable,) = self.cnf.within(feature, span(cell, axis.size))
                self._name(variable, str(describe(axis, span(cell, axis.size))))
        return [
            "# Each variable of claim.cnf: its definition, if it is a gate, and what it means.",
            "# Of the first variables of a feature, each implies the one before.",
            "# The last clause says GAP or OVERLAP, and proof.drup refutes the whole.",
            *(
                f"{v}\t{self._definitions.get(v, '')}\t{'; '.join(self._names.get(v, ()))}".rstrip()
                for v in range(1, self.cnf.variables + 1)
            ),
        ]
