"""Rules as a table in a notebook."""

from collections.abc import Sequence
from html import escape

from gdfxp.features.values import Label, show
from gdfxp.rules.rule import Policy, Rule, weight_of

_MOST_SHOWN = 60
_HOW_TO_READ: dict[Policy, str] = {
    "any": "Each rule can be read on its own.",
    "unique": "Each rule can be read on its own, and no two may overlap.",
    "first": "The first rule that holds decides.",
    "priority": "The rule of highest rank decides.",
    "vote": "Each rule that holds adds its weight to its class, and the best total wins.",
}


def _line(tag: str, *cells: object) -> str:
    texts = (f'<{tag} style="text-align:left">{escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def rules_html(rules: Sequence[Rule], policy: Policy, default: Label | None, size: int) -> str:
    ranked = policy == "priority"
    weighted = policy == "vote" or any(rule.weight is not None for rule in rules)

    def numbers(rule: Rule) -> list[object]:
        return [rule.rank or 0] * ranked + [show(weight_of(rule))] * weighted

    lines = [
        _line("td", number, *numbers(rule), rule.condition, rule.label)
        for number, rule in enumerate(rules[:_MOST_SHOWN], 1)
    ]
    blank = [""] * (1 + ranked + weighted)
    if len(rules) > _MOST_SHOWN:
        more = f"… and {len(rules) - _MOST_SHOWN} more; print() has all"
        lines.append(_line("td", *blank, more, ""))
    if default is not None:
        lines.append(_line("td", *blank, "otherwise", default))
    summary = f"{len(rules)} rules, {size} conditions. {_HOW_TO_READ[policy]}"
    head = _line("th", "rule", *["rank"] * ranked, *["weight"] * weighted, "if", "then")
    return f"<p>{summary}</p><table><thead>{head}</thead><tbody>{''.join(lines)}</tbody></table>"


def assumptions_html(assumptions: Sequence[object]) -> str:
    texts = [str(assumption) for assumption in assumptions[:_MOST_SHOWN]]
    if len(assumptions) > _MOST_SHOWN:
        texts.append(f"… and {len(assumptions) - _MOST_SHOWN} more; print() has all")
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f"<p>Every input is assumed to meet:</p><ul>{items}</ul>" if items else ""
