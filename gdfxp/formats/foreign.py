"""Models that gdfxp does not read, told by their content so that the error can name the way in.

Nothing here unpickles. A pickle is told by its first opcodes, which are listed and never run.
"""

import bz2
import io
import lzma
import pickletools
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from gdfxp.errors import InputError
from gdfxp.formats.io import workbook, xml_tree
from gdfxp.formats.io.source import Source
from gdfxp.formats.rule_learners import minds, orange, weka

_HEAD = 2**16
_PACKED_HEAD = 2**21  # bzip2 gives nothing before the end of its first block
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x78": zlib.decompressobj,
    b"\x1f\x8b": lambda: zlib.decompressobj(16 + zlib.MAX_WBITS),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ": lambda: lzma.LZMADecompressor(memlimit=2**28),
    b"\x5d\x00": lambda: lzma.LZMADecompressor(memlimit=2**28),
}
# LZ4 stores the first bytes as they are. "ZF" starts the files of joblib before 0.10.
_OTHERWISE_PACKED = re.compile(rb"\x04\x22\x4d\x18.{7,32}?\x80[\x02-\x05]|ZF0x[\da-f]+L? +x", re.S)
_JAVA_OBJECT = re.compile(rb"\xac\xed\x00\x05sr..weka\.", re.S)
# What knitr and reprex put before each line of R's output.
_R_OUTPUT = re.compile(r"^#[#>](?= |$)", re.M)
# A notebook shows text that was not printed as one quoted line.
_SHOWN_TEXT = re.compile(r"""^[ \t]*+(?:Out\[\d+\]: *)?(['"])((?=.*\\n)[^'"\n]*+)\1 *$""", re.M)

_CONVERT = 'gdfxp.save(gdfxp.from_estimator({}), "model.json")'
_FROM_PYTHON = f"Convert the fitted model in Python: {_CONVERT.format('model')}"
_AS_RULES = "as in: IF age >= 18 AND housing = rent THEN approve"
_BY_LEAF = f"Write a rule for each leaf, {_AS_RULES}."
_J48_LEAF = r": [^|\n]+ \(\d+\.\d+(?:/[\d.]+)?\) *$"
_SAVE_XGBOOST = 'Save the model itself: model.save_model("model.json")'
_SAVE_LIGHTGBM = 'Save the model as text: model.booster_.save_model("model.txt")'
_XGBOOST_AS_JSON = 'xgboost.Booster(model_file={}).save_model("model.json")'
# How each binary form starts, and the call that turns it into one that is read.
_BINARY_BOOSTERS = (
    (rb"\{(?:L\0{7}|[iU])\x07(?:learner|version)", "XGBoost's binary UBJSON", _XGBOOST_AS_JSON),
    (
        rb"(?s:.{136,140}[\x01-\x3f]\0{7}(?:binary|multi|reg|rank):)",
        "the binary form of XGBoost before 3.1",
        _XGBOOST_AS_JSON,
    ),
    (
        rb"(?s:CBM1...[\0-\x08])",
        "CatBoost's binary form",
        'catboost.CatBoost().load_model({}).save_model("model.json", format="json")',
    ),
)
_WEKA_LISTS = "Or learn with PART or JRip, whose printouts are read."


class _Printout(NamedTuple):
    """`line` matches from the start of a line, after its indentation."""

    tool: str
    line: str
    way_in: str


_PRINTOUTS = (
    _Printout(
        "a dump of XGBoost's trees",
        r"0:(?:\[.+\] yes=\d+,no=\d|leaf=-?\d)"
        r'|[\["\s]{0,9}\{\s{0,9}\\?"nodeid\\?": ?0,',
        f"It lacks the base score and the objective. {_SAVE_XGBOOST}",
    ),
    _Printout(
        "a dump of LightGBM's trees",
        r'\{\s{0,9}"name": ?"tree",\s{0,9}"version": ?"v',
        _SAVE_LIGHTGBM,
    ),
    _Printout(
        "a tree of Weka's REPTree or RandomTree",
        r"(?:REPTree|RandomTree) *\n *====="
        r"|(?:\| +)*+[^|\n]+ : [^|\n]+ \([\d.]+/[\d.]+\)(?: \[[\d.]+/[\d.]+\])? *$",
        f"{_BY_LEAF} {_WEKA_LISTS}",
    ),
    _Printout(
        "a rule set of C5.0",
        r"Rule [\d/]+: \([\d./]+, lift [\d.]+\)|-> +class .* \[[\d.]+\] *$",
        f"Write its rules in the rule language, {_AS_RULES}. C5.0 lets overlapping rules vote, "
        "so write POLICY vote, and give each rule its confidence as its WEIGHT.",
    ),
    _Printout(
        "a tree of C5.0",
        r"C5\.0 \[Release |(?:[:|] +)*:\.\.\.\S.* [<>=i].*:"
        r"|Decision tree: *\n\s*+.*: .* \([\d./]+\) *$",
        _BY_LEAF,
    ),
    _Printout(
        "a tree of Weka's J48",
        r"J48 (?:un)?pruned tree *\n\s*-----|Number of Leaves +:\s+\d+\s+Size of the tree"
        rf"|(?:\|   )++[^|\n]+{_J48_LEAF}"
        # Two branches of the root. A list of PART would go on to a rule without a test.
        rf"|([^|\n<>=]++)<?= (?>.+{_J48_LEAF})\n *+\1[>!=](?>.+{_J48_LEAF})"
        r"(?!(?s:.*)\n *+: )",
        f"{_BY_LEAF} {_WEKA_LISTS}",
    ),
    _Printout(
        "a tree of scikit-learn's export_text",
        r"(?:\| +)*+\|-+ (?:class: [^|\n]+|(?:weights|value): \[[^|\n]+|truncated branch of .*)$",
        f"Its thresholds are rounded. {_FROM_PYTHON}",
    ),
    _Printout(
        "a tree of R's rpart",
        r"node\), split, n, (?:loss|deviance), yval|1\) root \d+ +[\d.]+ "
        r"|Node number 1: \d+ observations|Rule number: \d+ \[.* cover=\d"
        r"|\S.* \[(?: *+\d?\.\d++)++\] when \S",
        'Export it as PMML in R: pmml::save_pmml(pmml::pmml(fit), "model.pmml")',
    ),
    _Printout(
        "a tree model of Spark",
        r"(?:If|Else) \(.*\) *\n\s*Predict: "
        r"|DecisionTree(?:Classification|Regression)?Model\b.*(?:numNodes=\d|of depth \d)",
        "Export a single tree's fitted pipeline as PMML, with pyspark2pmml or JPMML-SparkML.",
    ),
    _Printout(
        "a rule set of RuleKit",
        r"(?:r?\d+[:.] )?IF (?=.* = (?:!?\{|[<(](?:-inf|-?[\d.]+(?:E-?\d+)?), ))"
        r".* THEN [^=\n]+ = \{",
        "Convert the fitted model with ruleset_factory of the package decision-rules, save that "
        "with its JSONSerializer, and load the JSON.",
    ),
    _Printout(
        "a rule set of wittgenstein's RIPPER or IREP",
        r"(?:<Ruleset )?\[\[[^\[\]=\n,;]+=[^\n]*\](?: V *$|[\]>] *$)"
        r"|\[[^\[\]=\n,;]+=[^\[\]\n]+\] V\s+\[|\[<Rule \[.*\]>[,\]]",
        f"Its bins are rounded. {_FROM_PYTHON}",
    ),
)


def refuse_foreign(source: Source) -> None:
    """Refuse a model that is not read, with the name of its tool and the way in."""
    if saved := _saved_object(source):
        kind, loading = saved
        raise InputError(
            f"this is {kind}, which gdfxp never loads, since that can run code. If you trust it, "
            f"convert it in Python: {_CONVERT.format(loading)}",
            source.name,
        )
    if _JAVA_OBJECT.match(source.data):
        raise InputError(
            "this is a model that Weka saved as a Java object, which gdfxp does not read. "
            "For JRip or PART, give the text that Weka prints.",
            source.name,
        )
    for start, form, call in _BINARY_BOOSTERS:
        if re.match(start, source.data):
            raise InputError(
                f"this is a model in {form}, and gdfxp reads only the JSON. "
                f"Export that in Python: {call.format(repr(source.name))}",
                source.name,
            )
    # The repr of wittgenstein's rules starts like XML.
    if workbook.is_workbook(source) or xml_tree.root_tag(source) not in (None, "Ruleset"):
        return
    text = _as_printed(source.text[:_HEAD])
    for tool, line, way_in in _PRINTOUTS:
        found = re.search(rf"^[ \t]*+(?:{line})", text, re.M)
        # After an odd number of quotes, the line lies inside a cell of a sheet.
        if found and not text.count('"', 0, found.start()) % 2 and not _is_read(source):
            problem = f"this is {tool}, whose printout gdfxp does not read."
            raise InputError(f"{problem} {way_in}", source.name)


def _as_printed(text: str) -> str:
    """Undo what notebooks and web pages do to a printout."""
    text = _SHOWN_TEXT.sub(lambda shown: shown[2].replace("\\n", "\n"), text, count=1)
    text = _R_OUTPUT.sub("", text.replace("\N{NO-BREAK SPACE}", " "))
    # Lines are cut short, so that no pattern can take long.
    return "\n".join(line[:1000] for line in text.split("\n"))


def _is_read(source: Source) -> bool:
    """Tell whether the file is in a format that is read, whatever else it holds."""
    tests = (weka.has_heading, minds.recognizes, orange.recognizes, orange.is_rule_language)
    return any(test(source) for test in tests)


def _saved_object(source: Source) -> tuple[str, str] | None:
    """Return what kind of saved Python object the file is, and the call that would load it."""
    data, path = source.data, repr(source.name)
    if _is_pickle(data[:_HEAD]):
        if b"joblib.numpy_pickle" in data:
            return "a pickle that joblib wrote", f"joblib.load({path})"
        return "a Python pickle, from pickle or joblib", f"pickle.load(open({path}, 'rb'))"
    if _OTHERWISE_PACKED.match(data) or _is_pickle(_unpacked_head(data)):
        return "a compressed pickle, as joblib writes", f"joblib.load({path})"
    if data.startswith(workbook.ZIP) and _is_skops(data):
        return "a model that skops saved", f"skops.io.load({path}, trusted=[...])"
    return None


def _is_pickle(head: bytes) -> bool:
    """Tell a pickle by its protocol's number or, where it has none, by its first memo entry."""
    # Without backslashes, ordinary text gives no warning of a bad escape.
    opcodes = pickletools.genops(head.replace(b"\\", b"/"))
    with suppress(ValueError, OverflowError):
        for opcode, number, place in islice(opcodes, 64):
            if opcode.name == "PROTO":
                return place == 0 and number in range(2, 8)
            if opcode.name in ("PUT", "BINPUT"):
                return place != 0 and number in (0, 1)
    return False


def _unpacked_head(data: bytes) -> bytes:
    for magic, unpacker in _UNPACKERS.items():
        if data.startswith(magic):
            with suppress(zlib.error, lzma.LZMAError, OSError):
                return bytes(unpacker().decompress(data[:_PACKED_HEAD], _HEAD))
    return b""


def _is_skops(data: bytes) -> bool:
    # A damaged archive raises errors of many kinds.
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)).open("schema.json") as schema:
        return b'"__loader__"' in schema.read(_HEAD)
    return False
