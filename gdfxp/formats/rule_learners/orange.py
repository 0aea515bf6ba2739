"""The rules that Orange prints for CN2. They do not say whether they are ordered.

They look like the rule language, but nothing in them is quoted or is a keyword: a name can be
`blood sugar > 120`. A file is taken for Orange's only if every line has Orange's exact shape, and
either the lines end as Orange ends them or the rule language cannot read the file. Where a
name holds the rule language's own syntax, both must be true.
"""

import re
from itertools import takewhile
from typing import NamedTuple

from gdfxp.errors import InputError
from gdfxp.features.feature import Interval
from gdfxp.features.values import parse_number
from gdfxp.formats.io.source import Hints, Source, warn_at
from gdfxp.formats.rule_learners.nominal import refuse_annotated, with_text, without_target
from gdfxp.formats.rule_learners.orange_vote import CountedRule, voting_rules
from gdfxp.messages import option
from gdfxp.rules.conditions import ALWAYS, Among, Between, Condition, all_of
from gdfxp.rules.decision_set import DecisionSet, Rule

_COUNTS = re.compile(r" \[([\d.eE+, ]++)\]$")
_EQUALITY = re.compile(r"==|!=")
# Orange prints a float, so a threshold always has a point or an exponent.
_ORDER = re.compile(r"(<=|>=)(-?\d++(?:\.\d++(?:e[+-]\d++)?|e[+-]\d++))$")
_RULE_LANGUAGE = re.compile(r'\bOR\b|(?:^| AND )(?:NOT\b|\()|["“”∈∉]| ELSE ')
_COMMENT = re.compile(r" #(?: |$)")
_CONNECTIVE = re.compile(r" (?:and|or) ", re.I)
_SIGNS = frozenset("<>=")
_FORM = "A rule looks like: IF age>=18.0 AND housing!=rent THEN class=good"


class _PrintedRule(NamedTuple):
    rule: Rule
    target: str
    counts: list[float | None]
    marked: bool
    """Whether the line ends as Orange's do: in a space, or in the counts of the classes."""
    plain: bool
    """Whether the line has none of the rule language's syntax."""


def recognizes(source: Source) -> bool:
    if not source.text.lstrip().startswith("IF "):
        return False
    lines, printed = _printed_rules(source)
    if len({line.target for line in printed}) != 1 or len(printed) < len(lines) - 1:
        return False
    # An editor may have trimmed the last line, and a copy may have cut it short.
    marked = all(line.marked for line in printed[: max(len(lines) - 1, 1)])
    whole = len(printed) == len(lines)
    if whole and any(line.counts for line in printed):
        return True
    finished = whole and printed[-1].rule.condition == ALWAYS
    if not all(line.plain for line in printed):
        return marked and finished and not is_rule_language(source)
    # The rule language would take the rest of `THEN room #=1` for a comment.
    if finished and (marked or "#" in printed[0].target):
        return True
    return (marked or finished) and not is_rule_language(source)


def read(source: Source, hints: Hints) -> DecisionSet:
    lines, printed = _printed_rules(source)
    if len(printed) < len(lines):
        line = lines[len(printed)]
        raise InputError(f"this rule of Orange's is damaged or cut short. {_FORM}", line=line)
    rules = without_target([entry.rule for entry in printed], source.name)
    refuse_annotated(rules)
    if hints.policy == "vote":
        # What is no number is made a count that cannot be, and so is refused.
        counts = ([-1.0 if n is None else float(min(n, 1e20)) for n in x.counts] for x in printed)
        return with_text(voting_rules([*map(CountedRule, rules, counts)], source.name))
    _warn(printed, source.name, hints)
    default = rules.pop().label if rules[-1].condition == ALWAYS else None
    return with_text(DecisionSet(rules, default=default, source=source.name))


def _warn(printed: list[_PrintedRule], name: str, hints: Hints) -> None:
    tied = [
        rule.line
        for rule, _, counts, *_ in printed
        if counts.count(max(filter(None, counts), default=0)) > 1
    ]
    if hints.policy != "first":
        message = (
            "Orange's rules are read as an unordered set. For an ordered CN2 model, give "
            f"{option('policy', 'first')}. An unordered one votes by class counts, so its answers "
            f"can differ unless you print the counts and give {option('policy', 'vote')}."
        )
        warn_at(name, None, message, stacklevel=5)
    elif tied:
        message = "Orange prints one of them at random, and may predict the other."
        warn_at(name, tied[0], f"two classes tie in this rule's counts. {message}", stacklevel=5)


def is_rule_language(source: Source) -> bool:
    try:
        DecisionSet.parse(source.text)
    except InputError:
        return False
    return True


def _printed_rules(source: Source) -> tuple[list[int], list[_PrintedRule]]:
    """Return the numbers of the filled lines, and their rules up to the first of another shape."""
    lines = {number: line for number, line in enumerate(source.text.split("\n"), 1) if line.strip()}
    printed = takewhile(bool, (_read_line(line, number) for number, line in lines.items()))
    return list(lines), list(filter(None, printed))


def _read_line(line: str, number: int) -> _PrintedRule | None:
    """Read a line that has Orange's exact shape, or return None. The label is `target=class`."""
    text, counts = line.strip(), []
    # Without the two spaces, `THEN size=in [1, 5]` could be a class of that name.
    if (match := _COUNTS.search(text)) and text[: match.start()].endswith(" "):
        counts = [parse_number(count) for count in match[1].replace(",", " ").split()]
        text = text[: match.start()].rstrip()
    premise, _, conclusion = text.removeprefix("IF ").partition(" THEN ")
    target, _, label = conclusion.partition("=")
    if not text.startswith("IF ") or not _is_name(target) or not _is_name(label):
        return None
    parts = [] if premise == "TRUE" else [_read_test(part) for part in premise.split(" AND ")]
    tests = [part for part in parts if part is not None]
    if len(tests) < len(parts) or label.rfind("=") == 0:
        return None
    rule = Rule(all_of(tests), conclusion, line=number)
    plain = not _RULE_LANGUAGE.search(text.removeprefix("IF ")) and not _COMMENT.search(conclusion)
    return _PrintedRule(rule, target, counts, bool(counts) or line.endswith(" "), plain)


def _is_name(text: str) -> bool:
    """Tell whether text can be one name or value."""
    joins_tests = _CONNECTIVE.search(text) and not _SIGNS.isdisjoint(text)
    is_trimmed = bool(text) and text == text.strip()
    return is_trimmed and not joins_tests


def _read_test(text: str) -> Condition | None:
    if sign := _EQUALITY.search(text):
        name, value = text[: sign.start()], text[sign.end() :]
        if _is_name(name) and _is_name(value) and not _EQUALITY.search(value):
            return Among(name, (value,), negated=sign[0] == "!=")
    elif (sign := _ORDER.search(text)) and _is_name(name := text[: sign.start()]):
        number = parse_number(sign[2])
        if number is not None:
            return Between(name, Interval(None, number) if sign[1] == "<=" else Interval(number))
    return None
