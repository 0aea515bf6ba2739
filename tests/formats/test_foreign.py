"""Models that are not read, and what their errors say."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import joblib
import pytest
from sklearn.tree import DecisionTreeClassifier, export_text

import gdfxp
from gdfxp import InputError
from gdfxp.formats.foreign import refuse_foreign
from gdfxp.formats.io.source import Source
from tests.support import EXAMPLES, corpus, run

TREE = DecisionTreeClassifier().fit([[0], [1], [2]], [0, 1, 0])
J48 = """\
J48 pruned tree
------------------

income <= 30000: reject (40.0/3.0)
income > 30000
|   housing = own: approve (30.0/1.0)
|   housing = rent: reject (12.0/4.0)

Number of Leaves  : \t3

Size of the tree : \t5
"""
EXPORT_TEXT = """\
|--- income <= 30000.50
|   |--- class: reject
|--- income >  30000.50
|   |--- age <= 24.50
|   |   |--- class: reject
|   |--- age >  24.50
|   |   |--- class: approve
"""
RPART = """\
n= 82

node), split, n, loss, yval, (yprob)
      * denotes terminal node

1) root 82 36 reject (0.4390244 0.5609756)
  2) income>=30500 42 9 approve (0.7857143 0.2142857) *
  3) income< 30500 40 3 reject (0.0750000 0.9250000) *
"""
SPARK = """\
DecisionTreeClassificationModel: uid=dtc_1, depth=1, numNodes=3, numClasses=2, numFeatures=2
  If (feature 0 <= 30500.0)
   Predict: 0.0
  Else (feature 0 > 30500.0)
   Predict: 1.0
"""
C50 = """\
Rules:

Rule 1: (30/1, lift 2.1)
\tincome > 30000
\thousing = own
\t->  class approve  [0.938]

Default class: reject
"""
RULEKIT = """\
IF income = <30500, inf) AND housing = {own} THEN decision = {approve}
IF income = (-inf, 30500) THEN decision = {reject}
"""
RIPPER = """\
[[housing=own^income=30000-45000] V
[income=>45000]]
"""
PRINTOUTS = [
    (J48, "J48.*PART or JRip"),
    (J48.partition("--\n")[2].partition("Number")[0], "J48"),
    ("J48 unpruned tree\n------------------\n: yes (14.0/5.0)\n", "J48"),
    ("REPTree\n============\n\nx < 2 : a (4/0) [2/0]\n", "REPTree"),
    ("x < 2 : a (4/0) [2/0]\nx >= 2 : b (5/1) [3/0]\n", "REPTree"),
    ("sky = sunny: no (5.0/2.0)\nsky = rainy: yes (4.0)\n", "J48"),
    ("Decision tree:\n\nx <= 1.9: a (50)\nx > 1.9: b (50/2)\n", "C5.0"),
    (" Rule number: 2 [y=a cover=50 (33%) prob=1.00]\n   x< 2.45\n", "rpart"),
    ("  y   a   b\n  a [1.00  .00] when x <  2.5\n", "rpart"),
    ("If (age <= 30.5)\n Predict: 0.0\nElse (age > 30.5)\n Predict: 1.0\n", "Spark"),
    (EXPORT_TEXT, "export_text.*from_estimator"),
    (export_text(TREE, show_weights=True, spacing=1), "export_text"),
    (export_text(TREE, max_depth=0), "export_text"),
    (RPART, "rpart.*PMML"),
    (RPART.partition("node\n")[2], "rpart"),
    (SPARK, "Spark.*PMML"),
    ("Tree 0:\n  If (feature 3 in {0.0,1.0})\n   Predict: 1.0\n", "Spark"),
    (C50, "C5.0.*rule language"),
    ("Decision tree:\n\nx <= 1.9: a (50)\nx > 1.9:\n:...y > 1.7: b (46/1)\n", "C5.0"),
    (RULEKIT, "RuleKit.*decision-rules.*JSON"),
    ("r1: IF x = (-inf, 2.45) THEN y = {a} (p=50.0, n=0.0, P=50.0, N=100.0)\n", "RuleKit"),
    ("IF colour = !{red} THEN y = {a}\n", "RuleKit"),
    (RIPPER, "wittgenstein.*from_estimator"),
    ("[<Rule [a=x]>, <Rule [a=y^b=p]>]\n", "wittgenstein"),
    ("[[a=x ^ b=<2.5]]\n", "wittgenstein"),
    ("<Ruleset [[a=x^b=1-2] V [c=y]]>", "wittgenstein"),
]


@pytest.mark.parametrize(("text", "said"), PRINTOUTS)
@pytest.mark.parametrize(("name", "encoding"), [("m.txt", "utf-8"), ("m.csv", "utf-16")])
def test_a_printout_is_named_with_its_way_in(write, text, said, name, encoding):
    with pytest.raises(InputError, match=f"{name}: this is .*{said}"):
        gdfxp.load(write(name, text.replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("".join(f"## {line}\n" for line in RPART.splitlines()), "rpart"),
        ("".join(f"#> {line}\n" for line in C50.splitlines()), "C5.0"),
        (EXPORT_TEXT.replace("  ", " \N{NO-BREAK SPACE}"), "export_text"),
        (f"Out[3]: {EXPORT_TEXT!r}", "export_text"),
        (repr(SPARK), "Spark"),
    ],
)
def test_a_printout_is_named_as_notebooks_show_it(write, text, said):
    with pytest.raises(InputError, match=f"this is .*{said}"):
        gdfxp.load(write("m.txt", text.encode()))


@pytest.mark.parametrize("indent", ["", "    "])
def test_a_list_of_part_without_its_heading_is_no_tree(write, indent):
    lines = ["sky = sunny: no (5.0/2.0)", "sky = rainy: yes (4.0)", ": no (2.0)"]
    model = gdfxp.load(write("m.txt", "".join(f"{indent}{line}\n" for line in lines)))
    assert model.predict([{"sky": "rainy"}, {"sky": "grey"}]).tolist() == ["yes", "no"]


@pytest.mark.parametrize("text", [text for text, _ in PRINTOUTS])
def test_a_model_that_quotes_a_printout_is_still_read(write, text):
    commented = "".join(f"# {line}\n" for line in text.splitlines())
    models = [
        f"{commented}IF x > 1 THEN a\nELSE b",
        f"Runs:\n{text}\nJRIP rules:\n(x >= 1) => y=a (4.0/0.0)\n => y=b (5.0/0.0)",
    ]
    assert [gdfxp.load(write("m", model)).classes for model in models] == [("a", "b")] * 2
    for other in (f'x,y,notes\n>1,a,"From:\n{text}"\n', f"{text}\ncover: true => y: b"):
        assert refuse_foreign(Source("m", other.encode())) is None


@pytest.mark.parametrize(
    "text",
    [
        'IF x = "a = {b}" THEN y = {a}',
        "| x | class |\n|--- | --- |\n| >1 | class: a |\n",
        "[a=1],[b=2]\n",
        "x^2,class\n>1,a\n",
        "BZh,class\n>1,a\n",
        "class\nvalue\np1,a\n",
        "c comment\nc more\np cnf 1 1\n1 0\n",
    ],
)
def test_lookalikes_pass(text):
    assert refuse_foreign(Source("m", text.encode())) is None


@pytest.mark.filterwarnings("ignore::gdfxp.GdfxpWarning")
@pytest.mark.parametrize("folder", [EXAMPLES, *corpus("rule-models"), *corpus("decision-*")])
def test_no_model_that_is_read_is_foreign(folder):
    paths = [path for path in folder.rglob("*.*") if path.is_file() and path.suffix != ".pyc"]
    assert {refuse_foreign(Source.read(path)) for path in paths} == {None}


class Trap:
    """An object that makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: {"model": x}, lambda x: ("a", 1, [x])])
def test_a_pickle_is_named_and_never_loaded(write, tmp_path, protocol, wrap):
    for value in (TREE, Trap(tmp_path / "sprung")):
        with pytest.raises(InputError, match=r"Python pickle.*from_estimator\(pickle\.load"):
            gdfxp.load(write("m.rules", pickle.dumps(wrap(value), protocol)))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("compress", [0, 3, *((x, 3) for x in ("gzip", "bz2", "xz", "lzma"))])
def test_the_way_in_for_joblib_works(tmp_path, monkeypatch, compress):
    monkeypatch.chdir(tmp_path)
    joblib.dump(TREE, "tree", compress=compress)
    outcome = run("verify", "tree")
    assert outcome.code == 2 and "joblib" in outcome.err.partition("never loads")[0]
    exec(outcome.err.partition("in Python:")[2].strip(), {"gdfxp": gdfxp, "joblib": joblib})
    assert gdfxp.load("model.json").predict([[0], [1]]).tolist() == [0, 1]


def test_other_saved_objects(write):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("schema.json", json.dumps({"__loader__": "ObjectNode"}))
    files = {
        r"skops\.io\.load": stream.getvalue(),
        r"joblib\.load": b"\x04\x22\x4d\x18\x40\x40\xc0\x10\x03\x00\x00\xf0\x20\x80\x04\x95",
        "Weka saved": b"\xac\xed\x00\x05sr\x00\x1aweka.classifiers.trees.J48",
    }
    for said, content in files.items():
        with pytest.raises(InputError, match=said):
            gdfxp.load(write("m", content))
