import pytest

import gdfxp
from tests.support import run


def table(write, header, row, count=60):
    return write("rows.csv", "\n".join([header, *map(row, range(count))]))


def test_the_file_verifies_and_predicts_as_it_stands(write, tmp_path):
    def row(n):
        size, colour = "?" if n % 7 == 0 else n, ("red", "sky blue", "")[n % 3]
        label = "big" if n % 7 and n > 30 else "red" if colour == "red" else "other"
        return f"{size},{colour},{label}"

    data, out = table(write, "size,colour,kind", row, 120), tmp_path / "model.rules"
    outcome = run("learn", data, "--target", "kind", "-o", out)
    assert outcome.code == 0 and "Held-out accuracy" in outcome.out and "conditions" in outcome.out
    assert run("verify", out).code == run("explain", out, "--data", data).code == 0
    lines = run("predict", out, "--data", data, "--format", "json").lines
    assert [line["class"] for line in lines] == [row(n).split(",")[-1] for n in range(120)]


def test_types_are_told_from_the_text(write, tmp_path):
    data = table(
        write,
        "id,code,zone,count,flag,day,y",
        lambda n: f"{n},00{n % 3},{n % 4},{n % 5},{n % 2 == 0},2024-01-{n % 28 + 1:02},{n % 2}",
    )
    options = "--categorical", "zone", "--ignore", "id", "--format", "json"
    summary = run("learn", data, "--target", "Y", "-o", tmp_path / "m.json", *options).json
    assert summary == {"accuracy": 1, "majority": 0.5, "rows": 60, "rules": 1, "conditions": 1}
    kinds = [feature.kind for feature in gdfxp.load(tmp_path / "m.json").features]
    assert kinds == ["categorical", "categorical", "real", "boolean", "date"]


def test_integer_columns_get_whole_witnesses(write, tmp_path):
    data = table(write, "age,share,y", lambda n: f"{n if n else ''},{n % 7 / 4},{n // 30}")
    command = "learn", data, "--target", "y", "-o", tmp_path / "m.rules", "--integer"
    assert run(*command, "age").code == 0
    explainer = gdfxp.Explainer(gdfxp.load(tmp_path / "m.rules"))
    assert explainer.cxp({"age": 20, "share": 0.5}).changes == {"age": 30}
    refused = run(*command, "share")
    assert refused.code == 2 and "'share' holds more than whole numbers" in refused.err


def test_rows_without_a_class_are_left_out(write, tmp_path):
    data = table(write, "x,y", lambda n: f"{n},{'' if n < 4 else n // 30}")
    outcome = run("learn", data, "--target", "y", "-o", tmp_path / "m.rules", "--format", "json")
    assert outcome.json["rows"] == 56 and "4 rows have no 'y'" in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "labl"], "Did you mean 'label'?"),
        (["--target", "label", "--categorical", "z"], "no column 'z'"),
        (["--target", "label", "--ignore", "x"], "too little"),
    ],
)
def test_bad_input(write, tmp_path, options, message):
    data = table(write, "x,label", lambda n: f"{n},{n % 2}")
    outcome = run("learn", data, "-o", tmp_path / "m.rules", *options)
    assert outcome.code == 2 and message in outcome.err and not (tmp_path / "m.rules").exists()
