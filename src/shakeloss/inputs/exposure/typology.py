"""The built-in maps from GEM taxonomy strings, and from RISK-UE's classes to broader ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.exposure.taxonomy import GemString, broader_classes
from shakeloss.formats.source import Source, built_in
from shakeloss.formats.tables.reader import read_table
from shakeloss.inputs.classes.entries import ClassMap, read_class_map
from shakeloss.inputs.exposure.classes import report_substitutes
from shakeloss.inputs.exposure.register import Register

_SETTING = "exposure.class_map"


def built_in_map(register: Register, name: str | None, classes: Sequence[str]) -> ClassMap | None:
    """For those of the register's classes that the model lacks; the first rule that fits counts."""
    labels, notes = register.labels["class"], register.table.notes
    known = {label.casefold() for label in classes}
    foreign = [label for label in labels.names if label.casefold() not in known]
    rules = _rules(name, notes) if name and foreign else []
    pairs, reasons = {}, {}
    for label in foreign:
        gem = GemString.parse(label)
        rule = next((rule for rule in rules if gem.meets(rule["has"])), None)
        target = rule["class"].replace("*", gem.risk_ue_ending) if rule else label
        found = next((c for c in broader_classes(target) if c.casefold() in known), None)
        if found or rule:
            pairs[label] = found or target
        if rule and rule["substitute_for"]:
            reasons[label] = f"{rule['substitute_for']} takes the class {rule['class'].rstrip('*')}"
    if not pairs:
        return None
    shown = f'the built-in map "{name}"' if name else "the RISK-UE typology"
    notes.assume(f"The register's classes are turned into the model's by {shown}.")
    reason = np.array([*(reasons.get(label, "") for label in labels.names), ""], object)
    report_substitutes(register, reason, labels.codes, _SETTING)
    frame = pd.DataFrame({"taxonomy": list(pairs), "conversion": list(pairs.values())})
    return read_class_map(Source(None, _SETTING, shown_as=shown).laid_out(frame), notes)


def _rules(name: str, notes: Notes) -> list[dict[str, str]]:
    wanted = dict.fromkeys(("class", "has", "substitute_for"), ())
    table = read_table(built_in("taxonomy", name, _SETTING), wanted, notes)
    columns = (table.text(column).to_pylist() for column in wanted)
    return [dict(zip(wanted, row, strict=True)) for row in zip(*columns, strict=True)]
