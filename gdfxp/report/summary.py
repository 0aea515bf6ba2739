"""The top of the page: the verdict, and the findings behind it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from gdfxp.features.values import Value
from gdfxp.messages import counted, option
from gdfxp.model import Model
from gdfxp.report import parts, statements
from gdfxp.report.contents import Contents
from gdfxp.report.markup import Content, Markup, join, percent, tag
from gdfxp.report.parts import chip, class_chip, formula, note, rule_link, separated, share
from gdfxp.verification.findings import Audit, forbids
from gdfxp.verification.verdict import Verdict, unlisted_features

Group = tuple[bool, Markup]
"""The findings of one kind: whether they are faults, and their list."""


def verdict_section(contents: Contents) -> Markup:
    verdict = contents.verdict
    body: Content
    if verdict is None:
        style, title = "unknown", "Not settled: time ran out"
        body = tag("p", "The model was shown to be neither sound nor faulty. It may be either.")
    elif verdict.ok:
        style, title = "sound", "Sound: every input gets exactly one decision"
        assumed = " and the assumptions" if contents.model.assumptions else ""
        why = (
            f"This is proved for every combination of values that the features{assumed} allow, "
            "not only tried on examples. "
            if contents.model.ensemble is None
            else "The model is sound by construction: it adds up scores, and the best one wins. "
        )
        body = tag(
            "p",
            "No case is left undecided, and none gets two decisions. ",
            why,
            "It does not say whether the decisions are the right ones.",
        )
    else:
        faults = ["get no decision"] if verdict.gap is not None else []
        if verdict.overlap is not None:
            several = len(verdict.overlap.classes) > 1
            faults.append("get conflicting decisions" if several else "match more than one rule")
        style, title = "faulty", f"Faulty: some inputs {', and some '.join(faults)}"
        body = tag("dl", _gap(contents.model, verdict), _overlap(contents.model, verdict))
    figures = (tag("li", tag("b", number), " ", text) for number, text in _figures(contents))
    banners = [parts.banner(style, title, body), statements.requirements_banner(contents)]
    if verdict and not all(each.holds for each in contents.requirements):
        banners.reverse()  # so that the page does not open with the good news alone
    rest = statements.assumptions_box(contents.model), _cautions(contents)
    return tag("section", banners, rest, tag("ul.figures", figures), id="verdict")


def _example(model: Model, row: Mapping[str, Value | None]) -> Content:
    """Show an input by the features that the model uses."""
    used = [model.feature_names[feature] for feature in model.schema.used]
    return parts.values({name: row[name] for name in used}) if used else "any input"


def _gap(model: Model, verdict: Verdict) -> Iterator[Markup]:
    yield tag("dt", "Gaps")
    if verdict.gap is None:
        yield tag("dd", "None." if verdict.binding else "Unknown: time ran out.")
        return
    advice = "Add rules for such inputs, or name a default decision."
    if model.rules is None:
        advice = "Cover such inputs, or name a default decision."
    if unlisted := unlisted_features(verdict):
        advice = (
            f"This gap needs a value of {', '.join(unlisted)} that the model does not "
            "name. If there is no such value, declare the categories "
            f"(or use {option('closed', True)}). Otherwise, {advice.lower()}"
        )
    example = tag("p.example", _example(model, verdict.gap))
    yield tag("dd", "Nothing decides this input, for example:", example, advice)


def _overlap(model: Model, verdict: Verdict) -> Iterator[Markup]:
    overlap = verdict.overlap
    yield tag("dt", "Overlaps" if overlap and len(overlap.classes) == 1 else "Conflicts")
    if overlap is None:
        yield tag("dd", "None." if verdict.non_overlapping else "Unknown: time ran out.")
        return
    chips = separated((class_chip(model, label) for label in overlap.classes), " and ")
    source = [" from ", parts.rule_links(overlap.rules)] if overlap.rules else None
    advice = "Narrow one of the rules, or say which of them wins."
    if model.rules is None:
        advice = "Change the circuits so that only one holds there."
    elif len(overlap.classes) == 1:
        advice = "The rules agree, but this model allows only one to match. Narrow one of them."
    example = tag("p.example", _example(model, overlap.point))
    yield tag("dd", "This input, for example, gets ", chips, source, ":", example, advice)


def _cautions(contents: Contents) -> Iterator[Markup]:
    """Yield the warnings that the page is incomplete, or that rows were left out."""
    if contents.late:
        raise_limit = f"Raise {option('timeout')}."
        yield tag(
            "p.caution",
            tag("b", "Incomplete. "),
            f"The time limit of {contents.seconds:g} s cut short {' and '.join(contents.late)}. "
            f"What is shown is right, but what is absent may still exist. {raise_limit}",
        )
    if (sample := contents.sample) is None:
        return
    if sample.truncated:
        text = f"The table is longer: only its first {sample.table.length:,} rows were read."
        yield tag("p.caution", text)
    if bad := sample.table.length - len(sample.valid):
        yield tag(
            "p.caution",
            f"Neither counted nor explained: {counted(bad, 'row')} with a value that is absent or "
            f"that {'the model or an assumption' if contents.model.assumptions else 'the model'} "
            "does not allow. See ",
            tag("a", "the rows", href="#rows"),
            ".",
        )


def _figures(contents: Contents) -> Iterator[tuple[str, str]]:
    """Yield the headline numbers, each with its noun."""
    model, support = contents.model, contents.support
    counts = [] if model.rules is None else [(len(model.rules), "rule")]
    if model.ensemble is not None and model.rules is None:
        counts.append((len(model.ensemble), "tree"))
    counts += [(len(model.features), "feature"), (len(model.classes), "possible decision")]
    if contents.sample:
        counts.append((contents.sample.table.length, "data row"))
    for count, noun in counts:
        number, _, text = counted(count, noun).partition(" ")
        yield number, text
    if support and support.rows and not contents.verdict:
        clash = "a clash of rules" if model.rules else "a conflict"
        for rows, where in ((support.gaps, "a gap"), (support.overlaps, clash)):
            yield f"{len(rows):,}", f"in {where} ({percent(len(rows) / support.rows)})"


def findings_section(contents: Contents) -> Markup | None:
    if (audit := contents.audit) is None:
        return None
    kinds = _overlapping_pairs, _gaps, _needless_parts
    groups = [group for kind in kinds for group in kind(contents, audit)]
    lists = [group for _, group in sorted(groups, key=lambda group: not group[0])]
    if audit.stopped:
        status = "Time ran out, so there may be findings that are not listed here or by the rules."
    elif not audit.complete:
        status = f"Each kind is cut off at {contents.limit:,} findings, so there may be more."
    elif lists:
        status = "These are all the findings. Those in red are faults; the others are harmless."
        if not any(fault for fault, _ in groups):
            status = "These are all the findings. None of them is a fault."
    else:
        status = "There is nothing to fix or to remove."
    if contents.support and audit.rows and audit.rows < contents.support.rows:
        status += f" Rows are counted in a random sample of {audit.rows:,}."
    return parts.section("findings", "Findings", note(status), lists)


def _count_text(audit: Audit, limit: int, listed: int, total: int | None = None) -> str:
    """Write the length of a list of findings, with "or more" if it may be cut short.

    `total` is the length of the audit's list that these findings were taken from, if it is longer.
    """
    cut = audit.stopped or (not audit.complete and (total or listed) >= limit)
    return f"{listed:,}{' or more' if cut else ''}"


def _group(title: str, number: str, fault: bool, meaning: Content, *body: Content) -> Group:
    head = tag("summary", tag("b", title), " ", parts.badge(number, fault), tag("span", meaning))
    return fault, tag("details.group", head, *body, open="" if fault else None)


def _region_table(
    model: Model, audit: Audit, name: str, noun: str, first: tuple[str, str], lines: Iterable[Any]
) -> Markup:
    """List regions of inputs, each with an example and, if there is data, its number of rows.

    Each of `lines` has a region's description, its example and its number of rows. `first` is the
    title and the style of the column of descriptions.
    """
    total = audit.rows
    columns = [first, ("For example", "quiet"), *([("Rows", "number")] if total else [])]
    rows: list[list[Content]] = [
        [region, _example(model, example), *([share(hits or 0, total)] if total else [])]
        for region, example, hits in lines
    ]
    return parts.table(name, noun, columns, [(row, {}) for row in rows], page=5)


def _gaps(contents: Contents, audit: Audit) -> Iterator[Group]:
    model, gaps = contents.model, audit.gaps
    default = model.circuits.default
    if not gaps or (model.rules is None and default is not None):
        return
    lines = [(formula(gap.region), gap.example, gap.rows) for gap in gaps]
    listed = _region_table(model, audit, "gaps", "regions", ("Inputs", ""), lines)
    number = _count_text(audit, contents.limit, len(gaps))
    if default is None:
        meaning = "These inputs get no decision. One input can be in several of the regions."
        yield _group("Gaps", number, True, meaning, listed)
    else:
        taken = join("No rule covers these inputs, so they get ", chip(model, default), ".")
        yield _group("Left to the default", number, False, taken, listed)


def _overlapping_pairs(contents: Contents, audit: Audit) -> Iterator[Group]:
    model, overlaps = contents.model, audit.overlaps

    def side(number: int) -> Markup:
        if model.rules is None:
            return tag("p", chip(model, number - 1))
        rule = model.rules[number - 1]
        label = class_chip(model, rule.label)
        return tag("p", rule_link(number), ": ", formula(rule.condition), " → ", label)

    for conflict in (True, False):
        pairs = [pair for pair in overlaps if pair.conflict == conflict]
        if not pairs:
            continue
        fault = forbids(model, conflict)
        title, meaning = {
            (True, True): ("Conflicts", "One input gets two different decisions."),
            (True, False): ("Settled by order", "Two rules disagree, and one takes precedence."),
            (False, True): ("Overlaps", "Two rules agree, but only one is allowed to match."),
            (False, False): ("Harmless overlaps", "Two rules match one input, and agree."),
        }[conflict, fault]
        lines = [(map(side, pair.rules), pair.example, pair.rows) for pair in pairs]
        name = "conflicts" if conflict else "overlaps"
        listed = _region_table(model, audit, name, "pairs", ("Both hold", "wide"), lines)
        count = _count_text(audit, contents.limit, len(pairs), len(overlaps))
        yield _group(title, count, fault, meaning, listed)


def _needless_parts(contents: Contents, audit: Audit) -> Iterator[Group]:
    """Yield the rules, conditions and classes that the model could do without."""
    model = contents.model
    spare = sorted(set(audit.redundant_rules) - set(audit.dead_rules))
    needless = [
        join(formula(test), " in ", rule_link(rule)) for rule, test in audit.needless_conditions
    ]
    unreachable = [class_chip(model, label) for label in audit.unreachable_classes]
    removable = "Any one of these could go, and no decision would change."
    for title, meaning, items, total in (
        ("Dead rules", "These never decide anything.", [*map(rule_link, audit.dead_rules)], None),
        ("Redundant rules", removable, [*map(rule_link, spare)], len(audit.redundant_rules)),
        ("Needless conditions", removable, needless, None),
        ("Impossible decisions", "No input gets these.", unreachable, None),
    ):
        if items:
            body = tag("ul.columns", (tag("li", item) for item in items))
            yield _group(
                title, _count_text(audit, contents.limit, len(items), total), False, meaning, body
            )
