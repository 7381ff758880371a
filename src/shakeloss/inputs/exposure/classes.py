"""From what the register says of a building to the damage model's classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, counted, listed, number, quoted
from shakeloss.exposure.classes import NO_RULE, RULES_DISAGREE, ClassRules
from shakeloss.formats.source import Source
from shakeloss.formats.tables.headers import tidy
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import SHARE, Table
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, Labels, distinct, runs

_NAMED = ("material", "code_level")
_RULE_COLUMNS = dict.fromkeys(
    ("class", *_NAMED, "year_min", "year_max", "storeys_min", "storeys_max", "substitute_for"), ()
)
_MAP_COLUMNS = {"taxonomy": ("from",), "conversion": ("class", "to", "risk_id"), "weight": ()}
_WEIGHT_TOLERANCE = 0.0015  # lets 0.333 stand for a third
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


def read_classes(register: Register, rules: ClassRules | None, gaps: Gaps) -> None:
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
        return
    table.require(*absent, reason=", which the class rules need")
    if table.has("class"):
        header = quoted(table.header("class"))
        table.notes.warn(f"Classes follow from exposure.classes; the column {header} is unused.")
    for name in needs:
        gaps.read(register, name)
    for name in needs:
        gaps.close(register, name)
    register.labels["class"] = _apply_rules(register, rules)


def _apply_rules(register: Register, rules: ClassRules) -> Labels:
    table = register.table
    labels = {name: register.labels[name] for name in rules.needs if name in _NAMED}
    numbers = {name: register.numbers[name] for name in rules.needs if name not in _NAMED}
    codes = rules.classify(labels, numbers, len(register))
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


@dataclass(frozen=True)
class ClassMap:
    """Rows that each give a share of one of the register's classes to one of the model's."""

    table: Table
    taxonomy: Labels
    conversion: Labels
    weight: Array


def read_class_map(source: Source, notes: Notes) -> ClassMap:
    table = read_table(source, _MAP_COLUMNS, notes)
    table.require("taxonomy", "conversion")
    taxonomy, conversion = table.filled_labels("taxonomy"), table.filled_labels("conversion")
    weight = table.filled_numbers("weight", SHARE) if table.has("weight") else np.ones(len(table))
    pair, _ = distinct(taxonomy.codes, conversion.codes)
    table.reject_repeats(np.where(taxonomy.blank, -1, pair), "taxonomy", "List each pair once.")
    order = np.argsort(pair)
    total = np.bincount(taxonomy.codes[order] + 1, weight[order])[taxonomy.codes + 1]
    wrong = (np.abs(total - 1) > _WEIGHT_TOLERANCE) & ~taxonomy.blank
    fault = f"has weights that add up to {total[np.argmax(wrong)]:.6g}"
    table.reject(wrong, "taxonomy", fault, "Make the weights of each class add up to 1.")
    if np.any(~wrong & (np.abs(total - 1) > 1e-9)):
        notes.read_as(f"{source.name}: rounded weights were scaled to add up to exactly 1.")
    return ClassMap(table, taxonomy, conversion, weight / np.where(wrong | (total == 0), 1, total))


@dataclass(frozen=True)
class Entries:
    """One per class of each row of the register, in the register's order."""

    row: Array | slice  # a slice where every row has one class
    class_index: Array  # index into the damage model's classes
    weight: Array | None
    key: Array

    def share(self, amounts: Array) -> Array:
        """Each entry's part of its row's amount."""
        return amounts if self.weight is None else amounts[self.row] * self.weight

    def per_row(self, amounts: Array, weighted: bool = False) -> Array:
        """The sum, or the weighted mean, over each row's entries."""
        if self.weight is None or isinstance(self.row, slice):
            return amounts
        starts = np.flatnonzero(np.diff(self.row, prepend=-1))
        return np.add.reduceat(amounts * self.weight if weighted else amounts, starts)


def assign(register: Register, class_map: ClassMap | None, classes: Sequence[str]) -> Entries:
    """A class that the map does not list must be one of the model's own."""
    labels, table = register.labels["class"], register.table
    in_model = Labels(np.arange(len(labels.names)), labels.names).lookup(classes)
    source, class_index, weight = np.arange(len(in_model)), in_model, np.ones(len(in_model))
    if class_map is not None:
        mapped_label = class_map.taxonomy.lookup(labels.names)
        mapped_class = class_map.conversion.lookup(classes)
        used = (mapped_label >= 0) & (class_map.weight > 0)
        stray = used & (mapped_class < 0) & ~class_map.conversion.blank
        verdict = "no class of the damage model"
        refuse_unknown(
            class_map.table,
            "conversion",
            class_map.conversion,
            stray,
            classes,
            verdict,
            "damage.model",
        )
        direct = ~np.isin(source, mapped_label[mapped_label >= 0])
        in_model = np.where(direct, in_model, 0)
        source = np.concatenate([source[direct], mapped_label[used]])
        class_index = np.concatenate([class_index[direct], mapped_class[used]])
        weight = np.concatenate([weight[direct], class_map.weight[used]])
    if (in_model < 0).any():
        known = [*classes, *(class_map.taxonomy.names if class_map else ())]
        verdict = "no class of the damage model" + " or of the class map" * bool(class_map)
        unknown = ~labels.blank & (in_model[labels.codes] < 0)
        refuse_unknown(table, "class", labels, unknown, known, verdict, "exposure.class_map")
    table.notes.stop_if_wrong()

    order = np.lexsort((class_index, source))
    lines = np.bincount(source, minlength=len(labels.names))
    if lines.max() == 1:
        return Entries(slice(None), class_index[order][labels.codes], None, register.key)
    row, part = runs(lines[labels.codes])
    line = order[(np.cumsum(lines) - lines)[labels.codes[row]] + part]
    key = register.key[row]
    split = np.flatnonzero(lines[source[line]] > 1)
    key[split] = draws.combine(
        key[split], draws.name_keys(tuple(classes))[class_index[line[split]]]
    )
    return Entries(row, class_index[line], weight[line], key)
