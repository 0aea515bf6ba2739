"""The words and signs by which people mark the parts of a decision table."""

import re
from typing import Literal

from gdfxp.formats.decision_tables.table_cells import TABLE_POLICIES

Role = Literal["type", "values", "else"]
Mark = Literal["input", "output", "notes"]


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.I | re.S)


ROLES: dict[str, Role] = {
    **dict.fromkeys(("type", "types"), "type"),
    **dict.fromkeys(("values", "allowed values", "domain"), "values"),
    **dict.fromkeys(("else", "otherwise", "default"), "else"),
}
ELSE = ("else", "otherwise")
HIT_POLICIES = {
    **{key: name for name in TABLE_POLICIES for key in (name, name[0])},
    **dict.fromkeys(("c", "c+", "c<", "c>", "c#", "collect"), "collect"),
    **{key: name for name in ("rule order", "output order") for key in (name, name[0])},
}

BLANKS = ("", "-", "–", "—", "*")
TICKS = ("x", "X", "×", "✓", "✔", "✗")
TEST = re.compile(r"(?:[<>≤≥≠]|!=).*|[\[\](].*\.\..*|not\s*(?:in\s*)?\(.*", re.S)
YES_OR_NO = _words(r"[ynjtf]|yes|no|true|false")

NUMBERING = _words(r"#|№|n[°º]|rules?(?:[ _]?(?:#|id|no\.?|nr\.?|number|name))?")
COUNTING = _words(r"id|no\.?|nr\.?|row")
RULE_NUMBER = re.compile(r"(?:[^\W\d]{1,5}[ _-]?)?\d+\.?")
# These may head the names of rules, but also a feature.
NAMING = _words(
    r"name|title|scenario|(?:test |use )?case(?: name| id)?|business rule"
    r"|(?:regel|règle|regla|regra|regola)(?:[ _-]?(?:nr\.?|nummer|name|id))?"
)
ORDERING = _words(
    r"id|key|ref(?:erence)?|priority|prio|salience|order|seq(?:uence)?|step|index|s\.? ?no\.?"
)
DESCRIBING = _words(
    r"(?:\w+[ _])?(?:annotation|comment|remark|description|explanation|justification)s?(?: ?\d+)?"
    r"|(?:\w+[ _])?notes|desc\.?|rationale|documentation|beschreibung|kommentare?|hinweise?"
    r"|(?:be|an)merkung(?:en)?|(?:commentaire|remarque|comentario)s?|descripción|descrição"
    r"|observaciones|descrizione|omschrijving|toelichting|opmerking(?:en)?"
    r"|notas|notiz(?:en)?|observaç(?:ão|ões)|comentários?|comment[oi]|uwagi|opis|備考|备注"
)
# These head notes only where the cells are prose.
EXPLAINING = _words(r"note|reasons?|reasoning|why\??|details?|info(?:rmation)?|hints?|memo|meaning")
DECIDING = _words(r"(?:decision|result|outcome|output|action|conclusion|verdict)s?")
CLASSIFYING = _words(
    rf"{DECIDING.pattern}|class(?:es)?|classification|label|prediction|target|then|y"
)

_BANNERS: dict[Mark, re.Pattern[str]] = {
    "input": _words(
        r"(?:(?:input|condition|entrée|entrada)s?|eingaben?|bedingung(?:en)?|condici(?:ón|ones)"
        r"|invoer|voorwaarden?)(?: ?\d+)?:?|if|when|given|in|wenn"
    ),
    "output": _words(
        r"(?:(?:output|action|conclusion|result|outcome|decision|sortie|salida|saída|actie)s?"
        r"|ausgaben?|aktion(?:en)?|ergebnis(?:se)?|acci(?:ón|ones)|uitvoer)(?: ?\d+)?:?"
        r"|then|out|dann"
    ),
    "notes": _words(rf"{DESCRIBING.pattern}|note"),
}
_HEADINGS: dict[Mark, re.Pattern[str]] = {
    "input": _words(r"(?:in|input|condition) ?:.+|(?:if|when) .+|.+[(\[](?:in|input)[)\]]"),
    "output": _words(
        r"(?:out|output|action) ?:.+|then .+|.+[(\[](?:out|output)[)\]]|(?:output|action)[ _]?\d+"
    ),
}


def banner_mark(text: str) -> Mark | None:
    """Return what a word of a banner, such as `Inputs` or `Then`, says of its columns."""
    return next((mark for mark, words in _BANNERS.items() if words.fullmatch(text)), None)


def heading_mark(heading: str) -> Mark | None:
    """Return what a heading such as `out: fee` says of its own column."""
    return next((mark for mark, words in _HEADINGS.items() if words.fullmatch(heading)), None)


def is_name(text: str) -> bool:
    """Tell whether a text could be a heading: it has a letter, and is no test."""
    return any(map(str.isalpha, text)) and not TEST.fullmatch(text)
