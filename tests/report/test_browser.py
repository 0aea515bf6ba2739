import gdfxp
from tests.report.conftest import HOSTILE
from tests.support import EXAMPLES

LOAN, ROWS = EXAMPLES / "loan.rules", EXAMPLES / "applicants.csv"


def listed(page, name):
    return page.locator(f"#{name} tbody tr:visible td.index").all_inner_texts()


def test_user_text_is_shown_as_text(open_report, hostile):
    model, rows = hostile
    page = open_report(model, data=rows, title=f"</title>{HOSTILE}")
    for place in ("h1", "#rules", "#rows", "#ranking", "#features", "svg.regions"):
        assert HOSTILE in page.locator(place).text_content()
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    page.fill("#rows input", HOSTILE + " ([\\")
    assert listed(page, "rows") == []


def test_search_filter_and_tabs(open_report):
    page = open_report(gdfxp.load(LOAN), data=ROWS)
    assert page.inner_text("#verdict h2").endswith("exactly one decision")
    for query, found in {"RENT": "35", "age=22": "5", "age = 2": "", '"row 4"': "4"}.items():
        page.fill("#rows input", query)
        assert listed(page, "rows") == list(found)
    assert page.inner_text("#rows output") == "1 of 6 rows"
    page.select_option("#rules select", label="Decision: reject")
    assert listed(page, "rules") == ["1", "2", "3"]
    second = page.locator("figure").nth(1)
    assert not second.is_visible()
    page.locator(".tabs button").nth(1).click()
    assert second.is_visible()


def test_400_rules_are_paged_linked_and_printed(open_report):
    rules = "\n".join(f"IF x < {n} THEN c{n % 26}" for n in range(400))
    page = open_report(gdfxp.GDF.from_rules(rules, policy="first"), data=[{"x": 349.5}])
    assert len(listed(page, "rules")) == 20
    page.emulate_media(media="print")
    assert len(listed(page, "rules")) == 400
    page.emulate_media(media="screen")
    page.fill("#rules input", "no such rule")
    page.click("#rows a[href='#rule-351']")
    assert page.locator("#rule-351").is_visible()


def test_a_narrow_screen_needs_no_sideways_scrolling(open_report):
    for name in ("loan.rules", "loan-faulty.rules"):
        page = open_report(gdfxp.load(EXAMPLES / name), data=ROWS, width=360)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_is_whole_without_its_script(open_report):
    page = open_report(gdfxp.load(LOAN), data=ROWS, script=False)
    assert len(listed(page, "rules")) == 12
    assert page.locator("figure:visible").count() > 1


def test_each_cell_on_the_screen_is_what_predict_says(open_report):
    text = "FEATURE x: integer [0, 3]\nFEATURE y: {p, q, r}\nIF x < 2 AND y != r THEN a\n"
    model = gdfxp.GDF.from_rules(text + "IF 1 <= x <= 2 AND y != p THEN b")
    page = open_report(model, features=["x", "y"])
    page.locator("svg.regions").scroll_into_view_if_needed()
    across, up = (page.locator(f"svg.regions text.{kind}").all() for kind in ("middle", "end"))
    assert (len(across), len(up)) == (4, 3)
    find = "([x, y]) => document.elementFromPoint(x, y).closest('g').firstChild.textContent"
    for x in across:
        for y in up:
            a, b = x.bounding_box(), y.bounding_box()
            seen = page.evaluate(find, [a["x"] + a["width"] / 2, b["y"] + b["height"] / 2])
            (label,) = model.predict([{"x": x.text_content(), "y": y.text_content()}])
            assert seen.startswith(f"{label} (" if label else ("Gap", "Conflict"))
