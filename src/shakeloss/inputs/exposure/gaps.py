"""Reading a register's columns, with their missing cells refused or filled by the job's rules."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from shakeloss.core.errors import Problem
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.exposure.gaps import draw_donors
from shakeloss.inputs.exposure.columns import AMOUNTS, RANGES
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.exposure import GapRule
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, Labels


@dataclass
class Gaps:
    """Reads columns into the register, and remembers what each rule did."""

    rules: Mapping[str, GapRule]
    seed: int
    shorthands: Mapping[str, str]  # by column, the job's key that stands for its rule
    actions: dict[str, str] = field(default_factory=dict)

    def read(self, register: Register, name: str) -> None:
        """Read the column with its gaps still open; one that is absent is all gaps."""
        table, rule = register.table, self.rules.get(name)
        stand_ins = None
        if table.has(name) and rule and rule.blank:
            stand_ins = table.labels(name).lookup(rule.blank) >= 0
        if name in RANGES:
            register.numbers[name] = (
                register.read_numbers(name, stand_ins)
                if table.has(name)
                else np.broadcast_to(np.nan, len(register))
            )
        else:
            labels = (
                table.labels(name) if table.has(name) else Labels(np.full(len(register), -1), ())
            )
            register.labels[name] = labels if stand_ins is None else labels.filled(stand_ins, "")

    def close(self, register: Register, name: str, needed: Array | bool = True) -> None:
        """Fill the gaps of the rows that need this column, or refuse them."""
        table, rule = register.table, self.rules.get(name)
        setting = self.shorthands.get(name, f"exposure.gaps.{name}")
        blank = np.isnan(register.numbers[name]) if name in RANGES else register.labels[name].blank
        missing = table.unreported(blank & needed, name)
        if not missing.any():
            return
        if rule is None:
            remedy = (
                f"Fill it in, or declare a rule under [exposure.gaps]: {name} = <a fixed value>, "
                f'or {name} = {{ similar = ["<a column>"] }} to draw it from similar buildings.'
            )
            table.reject_blanks(missing, name, remedy)
            return
        register.marks[setting] = missing
        if rule.value is not None:
            _fill_with(register, name, missing, rule.value, setting)
            self.actions[setting] = f"the missing {name} was set to {rule.value}"
        else:
            self.actions[setting] = self._draw(register, name, missing, blank, rule.similar or [])

    def _draw(
        self, register: Register, name: str, missing: Array, blank: Array, similar: list[str]
    ) -> str:
        setting, count = f"exposure.gaps.{name}", np.nan_to_num(register.numbers["count"])
        known = ~blank & (count > 0)
        if not known.any():
            what = f"No building has a {name} for {setting} to draw from."
            raise register.table.source.refusal(what, "Give the rule a fixed value instead.")
        if name in RANGES:
            values = register.numbers[name] / (np.where(known, count, 1) if name in AMOUNTS else 1)
        else:
            values = register.labels[name].codes
        alike = [register.as_labels(column, setting).codes for column in similar]
        variate = draws.uniforms(draws.combine(draws.name_key(self.seed, setting), register.key))
        takers = np.flatnonzero(missing)
        donor, widened = draw_donors(values, known, takers, count, alike, variate[takers])
        if name in RANGES:
            filled = register.numbers[name].copy()
            filled[takers] = values[donor] * (count[takers] if name in AMOUNTS else 1)
            register.numbers[name] = filled
        else:
            codes = values.copy()
            codes[takers] = values[donor]
            register.labels[name] = Labels(codes, register.labels[name].names)
        source = f"buildings of the same {listed(similar)}" if similar else "all the others"
        wider = f" ({counted(widened, 'row')} had none, and drew from a wider group)" * (
            widened > 0
        )
        return f"the missing {name} was drawn from {source}{wider}"

    def report(self, register: Register) -> None:
        for setting, action in self.actions.items():
            register.report(register.marks[setting], setting, action)


def _fill_with(register: Register, name: str, missing: Array, text: str, setting: str) -> None:
    if name not in RANGES:
        register.labels[name] = register.labels[name].filled(missing, text)
        return
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if np.isnan(value) or RANGES[name].excludes(np.array(value)):
        what = f"{setting} cannot be {quoted(text)}."
        register.table.notes.problems.append(
            Problem(what, f"Give a number that is {RANGES[name]}.")
        )
        value = RANGES[name].low
    amount = value * register.numbers["count"] if name in AMOUNTS else value
    register.numbers[name] = np.where(missing, amount, register.numbers[name])
