"""From what the register says of a building to the damage model's classes."""

from collections.abc import Mapping, Sequence

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, number, quoted
from shakeloss.exposure import words
from shakeloss.exposure.classes import NO_RULE, RULES_DISAGREE, ClassRules
from shakeloss.formats.source import Source
from shakeloss.formats.tables.headers import tidy
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.classes.facts import meaning_of, read_plain_or_spans
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics.arrays import Array, Labels

_NAMED = ("material", "code_level")
_RULE_COLUMNS = dict.fromkeys(
    ("class", *_NAMED, "year_min", "year_max", "storeys_min", "storeys_max", "substitute_for"), ()
)
_NAMED_ONE_BY_ONE = 12


def read_rules(source: Source, notes: Notes) -> ClassRules:
    table = read_table(source, _RULE_COLUMNS, notes)
    table.require("class")
    table.refuse_other_columns("A rule can test material, code_level, year and storeys only.")
    bounds = {}
    for name in ("year", "storeys"):
        low, high = (
            np.nan_to_num(table.numbers(column), nan=open_end)
            if table.has(column)
            else np.full(len(table), open_end)
            for column, open_end in ((f"{name}_min", -np.inf), (f"{name}_max", np.inf))
        )
        table.complain(low > high, f"{name}_min", f"It is above {name}_max.", "Swap the two.")
        bounds[name] = np.column_stack([low, high])

    def cells(column: str) -> list[str]:
        return table.text(column).to_pylist() if table.has(column) else [""] * len(table)

    names = {
        name: tuple(
            frozenset(filter(None, map(tidy, c.casefold().split("|")))) for c in cells(name)
        )
        for name in _NAMED
    }
    return ClassRules(table.filled_labels("class"), names, bounds, tuple(cells("substitute_for")))


def read_classes(
    register: Register, rules: ClassRules | None, gaps: Gaps, aliases: Mapping[str, str] = {}
) -> None:
    """Give the register the labels `class`: by the rules, or else from its own column."""
    table = register.table
    needs = rules.needs if rules else []
    absent = [name for name in needs if not table.has(name) and name not in gaps.rules]
    if rules is None or (absent and table.has("class")):
        if rules is not None:
            what = f"{table.source.name} has a class but no {listed(absent, joint='or')}"
            table.notes.warn(f"{what}, so exposure.classes is unused.")
        if "class" not in gaps.rules:
            table.require("class", reason=", and exposure.classes names no rules to derive it by")
        gaps.read(register, "class")
        gaps.close(register, "class")
        if aliases:
            labels = register.labels["class"]
            names = [meaning_of(name, aliases) for name in labels.names]
            register.labels["class"] = Labels.sorted_from(labels.codes, names)
        return
    table.require(*absent, reason=", which the class rules need")
    if table.has("class"):
        header = quoted(table.header("class"))
        table.notes.warn(f"Classes follow from exposure.classes; the column {header} is unused.")
    spans = {name: read_plain_or_spans(register, name, gaps, aliases) for name in needs}
    for name in needs:
        gaps.close(register, name)
    named = {
        name: _in_known_words(register, name, rules, aliases) for name in needs if name in _NAMED
    }
    register.labels["class"] = _apply_rules(register, rules, named, spans)


def _in_known_words(
    register: Register, name: str, rules: ClassRules, aliases: Mapping[str, str]
) -> Labels:
    """A material that no rule names counts as its broad family, if the rules name that."""
    labels, known = register.labels[name], set().union(*rules.names[name])
    names = [meaning_of(text, aliases) for text in labels.names]
    for code, text in enumerate(names if name == "material" and all(rules.names[name]) else ()):
        structures = None if text.casefold() in known else words.structures_of(text)
        if structures and (broad := words.broad_material(structures)) in known:
            names[code] = broad
            register.table.notes.read_as(f"The material {quoted(text)} counts as {broad}.")
    return labels if tuple(names) == labels.names else Labels.sorted_from(labels.codes, names)


def _apply_rules(
    register: Register,
    rules: ClassRules,
    labels: dict[str, Labels],
    spans: dict[str, tuple[Array, Array] | None],
) -> Labels:
    table = register.table
    numbers = {name: register.numbers[name] for name in rules.needs if name not in _NAMED}
    codes = rules.classify(labels, numbers, len(register))
    for name, span in spans.items():
        for end in span or ():
            at_end = np.where(np.isnan(end), numbers[name], end.clip(-1e4, 1e4))
            other = rules.classify(labels, numbers | {name: at_end}, len(register))
            differs = rules.classes.codes[other.clip(0)] != rules.classes.codes[codes.clip(0)]
            remedy = 'Narrow it down, or use classes = "esrm20", which draws what is open.'
            table.reject(differs & (codes >= 0) & (other >= 0), name, "spans two classes", remedy)
    if codes.min() < 0:
        sound = ~np.isnan(sum(numbers.values(), np.zeros(len(register))))
        for name, column in labels.items():
            sound &= ~column.blank
            if all(rules.names[name]):
                known = sorted(set().union(*rules.names[name]))
                foreign = ~column.blank & (column.lookup(known) < 0)
                owner = f"no {name} that the class rules know"
                refuse_unknown(table, name, column, foreign, known, owner, "exposure.classes")
                sound &= ~foreign
        for outcome, fault in (
            (NO_RULE, "No class rule fits"),
            (RULES_DISAGREE, "Rules differ on"),
        ):
            wrong = sound & (codes == outcome)
            first = np.argmax(wrong, keepdims=True)
            facts = [
                *(column.texts_at(first)[0] for column in labels.values()),
                *(f"{k} {number(v[first][0])}" for k, v in numbers.items()),
            ]
            rows = counted(wrong.sum(), "row")
            table.complain(
                wrong,
                None,
                f"{fault} {rows}, the first with {listed(filter(None, facts))}.",
                "Correct the rows, or the table that exposure.classes names.",
            )
    codes.clip(-1, out=codes)
    targets = rules.classes.texts_at(np.arange(len(rules.substitute_for)))
    pairs = zip(rules.substitute_for, targets, strict=True)
    reasons = [original and f"{original} takes the class {target}" for original, target in pairs]
    report_substitutes(register, np.array([*reasons, ""], object), codes, "exposure.classes")
    return Labels.sorted_from(codes, targets)


def report_substitutes(register: Register, reasons: Array, code: Array, setting: str) -> None:
    """`code` is each row's place in `reasons`, which is blank where a class is its own."""
    for reason in sorted(set(reasons) - {""}):
        register.report((reasons == reason)[code], setting, f"{reason}, as a substitute")


def refuse_unknown(
    table: Table,
    column: str,
    labels: Labels,
    unknown: Array,
    known: Sequence[str],
    verdict: str,
    setting: str,
) -> None:
    """Note each name that is not known, with its number of rows and its nearest matches."""
    rows = np.bincount(labels.codes[unknown], minlength=len(labels.names))
    commonest = [code for code in np.argsort(-rows, kind="stable") if rows[code]]
    for code in commonest[:_NAMED_ONE_BY_ONE]:
        name = labels.names[code]
        table.complain(
            unknown & (labels.codes == code),
            column,
            f"{quoted(name)} ({counted(rows[code], 'row')}) is {verdict}.",
            f"{choices(name, known)} Correct it, or cover it in {setting}.",
        )
    if rest := commonest[_NAMED_ONE_BY_ONE:]:
        what = f"So are {len(rest):,} more: {listed(quoted(labels.names[code]) for code in rest)}."
        table.complain(unknown & np.isin(labels.codes, rest), column, what, f"See {setting}.")
