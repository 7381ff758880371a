"""Fragility and vulnerability models in NRML 0.4 and 0.5, as rows of our own model tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from shakeloss.core.errors import InputError
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import read_xml, xml_numbers

Row = dict[str, Any]
_DISTRIBUTIONS = {"LN": "lognormal", "BT": "beta", "PM": "listed"}
_NO_LIMIT = 1e-10


def read_nrml_model(source: Source, notes: Notes) -> list[Row]:
    root = read_xml(source, notes)
    if (model := root.find("fragilityModel")) is not None:
        rows = [
            row
            for tag in ("fragilityFunction", "ffs")
            for function in model.iter(tag)
            for row in _Function(function, source).fragility(
                limit_states(model), model.get("format")
            )
        ]
    elif (model := root.find("vulnerabilityModel")) is not None:
        found = [(function, function) for function in model.iter("vulnerabilityFunction")]
        for group in model.iter("discreteVulnerabilitySet"):
            found += [(function, group) for function in group.iter("discreteVulnerability")]
        rows = [
            row
            for function, group in found
            for row in _Function(function, source).vulnerability(group)
        ]
    else:
        what = "It holds no <fragilityModel> or <vulnerabilityModel>."
        raise source.refusal(what, "Give the file of a damage model.")
    if not rows:
        raise source.refusal("The model has no functions.", "Give it one per building class.")
    return rows


def limit_states(model: Element) -> list[str]:
    return model.findtext("limitStates", "").replace(",", " ").split()


@dataclass(frozen=True)
class _Function:
    element: Element
    file: Source

    @property
    def name(self) -> str:
        identifier = self.element.get("id") or self.element.get("vulnerabilityFunctionID")
        return (identifier or self.element.findtext("taxonomy", "")).strip()

    def wrong(self, what: str, remedy: str = "Correct it.") -> InputError:
        return self.file.refusal(f"Function {quoted(self.name)}: {what}", remedy)

    def child(self, owner: Element, *tags: str) -> Element:
        for tag in tags:
            if (found := owner.find(tag)) is not None:
                return found
        raise self.wrong(f"it has no <{tags[0]}>.", "Add it.")

    def numbers(self, text: str | None, what: str, count: int = 0) -> list[float]:
        values = xml_numbers(text)
        if not values:
            raise self.wrong(f"{what} cannot be {quoted((text or '').strip())}.", "Give numbers.")
        if count and len(values) != count:
            raise self.wrong(f"{what} has {len(values)} values in place of {count}.")
        return values

    def attribute(self, element: Element, name: str) -> float:
        return self.numbers(element.get(name), name, 1)[0]

    def head(self, levels: Element) -> Row:
        if levels.get("imlUnit", "g") != "g":
            raise self.wrong(
                f"its levels are in {quoted(levels.get('imlUnit'))}.", "Give them in g."
            )
        return {"class": self.name, "measure": levels.get("imt") or levels.get("IMT") or ""}

    def fragility(self, states: list[str], form: str | None) -> Iterator[Row]:
        levels = self.child(self.element, "imls", "IML")
        curves = {part.get("ls", ""): part for part in self.element if part.get("ls")}
        if not states or sorted(curves) != sorted(states):
            what = f"it has the states {listed(curves) or 'none'}, and the model {listed(states)}."
            raise self.wrong(what, "Give one curve for each of the <limitStates>.")
        holder = levels if levels.get("noDamageLimit") else self.element
        harmless = self.attribute(holder, "noDamageLimit") if holder.get("noDamageLimit") else 0
        if self.element.get("format", form) == "discrete":
            yield from self._discrete(levels, [curves[state] for state in states], harmless)
            return
        shape = self.element.get("shape") or self.element.get("type", "lognormal")
        if shape not in ("logncdf", "lognormal"):
            raise self.wrong(f"the shape {quoted(shape)} is not supported.", 'Use "logncdf".')
        row = self.head(levels) | {"no_damage_g": harmless}
        for name, key in (("min_level_g", "minIML"), ("max_level_g", "maxIML")):
            row[name] = self.attribute(levels, key) if levels.get(key) else math.nan
        for k, state in enumerate(states, 1):
            holder = next(curves[state].iter("params"), curves[state])
            mean, deviation = self.attribute(holder, "mean"), self.attribute(holder, "stddev")
            if min(mean, deviation) <= 0:
                raise self.wrong(f"the mean and stddev of {quoted(state)} must be above 0.")
            # NRML gives the moments of the capacity itself, not those of its logarithm.
            variance = math.log1p(min(deviation / mean, 1e100) ** 2)
            row[f"median_ds{k}_g"] = mean * math.exp(-variance / 2)
            row[f"beta_ds{k}"] = math.sqrt(variance)
        yield row

    def _discrete(self, holder: Element, curves: list[Element], harmless: float) -> Iterator[Row]:
        levels = self.numbers(holder.text, "<imls>")
        chances = [self.numbers("".join(c.itertext()), "<poes>", len(levels)) for c in curves]
        harmless = harmless or _NO_LIMIT
        if harmless < levels[0]:
            levels, chances = [harmless, *levels], [[0, *curve] for curve in chances]
        # Here the limit itself is a level that does damage.
        head = self.head(holder) | {"no_damage_g": harmless * (1 - 2e-6)}
        for level, *at_level in zip(levels, *chances, strict=True):
            yield head | {"level_g": level} | {f"p_ds{k}": p for k, p in enumerate(at_level, 1)}

    def vulnerability(self, group: Element) -> Iterator[Row]:
        holder = self.child(group, "imls", "IML")
        levels = self.numbers(holder.text, "<imls>")
        code = self.element.get("dist") or self.element.get("probabilisticDistribution", "")
        if code not in _DISTRIBUTIONS:
            raise self.wrong(
                f"the distribution {quoted(code)} is not supported.", "Use LN, BT or PM."
            )
        head = self.head(holder) | {"distribution": _DISTRIBUTIONS[code]}
        if code == "PM":
            self.child(self.element, "probabilities")
            for line in self.element.iter("probabilities"):
                chances = self.numbers(line.text, "<probabilities>", len(levels))
                of_ratio = head | {"loss_ratio": self.attribute(line, "lr")}
                for level, chance in zip(levels, chances, strict=True):
                    yield of_ratio | {"level_g": level, "chance": chance}
            return
        means, covs = (
            self.numbers(self.child(self.element, *tags).text, f"<{tags[0]}>", len(levels))
            for tags in (("meanLRs", "lossRatio"), ("covLRs", "coefficientsVariation"))
        )
        for level, mean, cov in zip(levels, means, covs, strict=True):
            yield head | {"level_g": level, "loss_ratio": mean, "cov": cov}
