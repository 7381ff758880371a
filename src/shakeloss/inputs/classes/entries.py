"""From the register's classes to entries of the damage model's: by a map, or as a mixture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.exposure.stock import Mixture
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import SHARE, Table
from shakeloss.inputs.exposure.classes import refuse_unknown
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, Labels, distinct, runs

_MAP_COLUMNS = {"taxonomy": ("from",), "conversion": ("class", "to", "risk_id"), "weight": ()}
_WEIGHT_TOLERANCE = 0.0015  # lets 0.333 stand for a third
_LEAST_WEIGHT = 1e-6  # the class variate cannot resolve much less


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
    mixture: Mixture | None = None  # if any row's entries are the classes that it may have

    def share(self, amounts: Array) -> Array:
        """Each entry's part of its row's amount."""
        return amounts if self.weight is None else amounts[self.row] * self.weight

    def per_row(self, amounts: Array, weighted: bool = False) -> Array:
        """The sum, or the weighted mean, over each row's entries."""
        if self.weight is None or isinstance(self.row, slice):
            return amounts
        starts = np.flatnonzero(np.diff(self.row, prepend=-1))
        return np.add.reduceat(amounts * self.weight if weighted else amounts, starts)


def assign(
    register: Register,
    class_map: ClassMap | None,
    classes: Sequence[str],
    mixtures: Mapping[str, Mapping[str, float]],
) -> Entries:
    """A class that the map does not list must be one of the model's own.

    A label among the `mixtures` stands for classes of which each building draws one.
    """
    labels = register.labels["class"]
    if not mixtures:
        return _entries(register, classes, *_lines(register.table, labels, class_map, classes))
    parts = [mixtures.get(name, {name: 1.0}) for name in labels.names]
    label, _ = runs(np.array([len(part) for part in parts]))
    every = Labels.sorted_from(np.arange(len(label)), [name for part in parts for name in part])
    # So that a refusal names rows, each row stands for one of its classes that the model lacks.
    known = [*classes, *(class_map.taxonomy.names if class_map else ())]
    by_lack = np.lexsort((every.lookup(known) >= 0, label))
    shown = every.codes[by_lack[np.searchsorted(label, np.arange(len(parts)))]]
    of_rows = Labels(shown[labels.codes], every.names)
    source, class_index, weight = _lines(register.table, of_rows, class_map, classes)
    shares = np.zeros((len(parts), len(every.names)))
    shares[label, every.codes] = [share for part in parts for share in part.values()]
    total = np.zeros((len(classes), len(parts)))
    np.add.at(total, class_index, (shares[:, source] * weight).T)
    label, class_index = np.nonzero(total.T > _LEAST_WEIGHT)
    return _drawn_entries(register, label, class_index, total[class_index, label])


def _drawn_entries(register: Register, label: Array, class_index: Array, weight: Array) -> Entries:
    """From lines that are sorted by label."""
    codes, lines = register.labels["class"].codes, np.bincount(label)
    starts, edges = np.cumsum(lines) - lines, []
    for of_label in np.split(weight, starts[1:]):
        ends = (np.cumsum([0, *of_label]) / of_label.sum()).astype(np.float32)
        edges.append(np.column_stack([ends[:-1], ends[1:]]))
    row, part = runs(lines[codes])
    line = starts[codes[row]] + part
    mixture = Mixture(np.concatenate(edges)[line], register.numbers["count"][row])
    return Entries(row, class_index[line], mixture.weight, register.key[row], mixture)


def _lines(
    table: Table, labels: Labels, class_map: ClassMap | None, classes: Sequence[str]
) -> tuple[Array, Array, Array]:
    """Each share that a label gives to a class of the model: the label, the class and the share."""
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
    return source, class_index, weight


def _entries(
    register: Register, classes: Sequence[str], source: Array, class_index: Array, weight: Array
) -> Entries:
    labels = register.labels["class"]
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
