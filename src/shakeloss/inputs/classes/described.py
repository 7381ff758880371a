"""The classes of ESRM20 or Hazus that fit each row: one, or a mixture."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from shakeloss.core.wording import counted, listed, quoted
from shakeloss.exposure import esrm20, hazus, words
from shakeloss.exposure.description import Description, Weights
from shakeloss.exposure.uses import USES, sector_of
from shakeloss.exposure.words import OPEN, Span
from shakeloss.inputs.classes.facts import meaning_of, read_spans
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.parameters import cite_parameters, parameter_rows
from shakeloss.inputs.stock import countries
from shakeloss.inputs.stock.countries import Whereabouts
from shakeloss.inputs.stock.local import REACH_KM, LocalStock
from shakeloss.inputs.stock.uses import USE
from shakeloss.job.exposure import Exposure
from shakeloss.numerics.arrays import Array, Labels, distinct

CERTAINTY = "class certainty"  # the register's mark: the weight of a row's likeliest class
UNKNOWN_STRUCTURE = "structure unknown"  # and whether it says nothing of the structure
_WORDS = '"concrete", "RC frame", "brick", "stone", "confined masonry", "steel" or "timber"'
_NAMED_ONE_BY_ONE = 12
Classify = Callable[[Description, int], Weights]  # from a building, and a row that is like it


@dataclass(frozen=True)
class _Words:
    """A column, with what each name says: a class of the model, a description or nothing."""

    labels: Labels
    meanings: list[str | Description | None]

    def at(self, row: int) -> str | Description | None:
        return self.meanings[code] if (code := self.labels.codes[row]) >= 0 else None


def read_described(
    register: Register,
    exposure: Exposure,
    scheme: str,
    gaps: Gaps,
    where: Whereabouts,
    stock: LocalStock | None,
    known: Mapping[str, str],
) -> dict[str, Weights]:
    """Give the register the labels `class`, and give the classes of those that are mixtures.

    `known` has the damage model's classes by their folded names.
    """
    table = register.table
    of_class, of_material = (
        _read_words(register, name, gaps, exposure.aliases, known) for name in ("class", "material")
    )
    is_settled = np.array([isinstance(m, str) for m in (*of_class.meanings, None)])
    is_open = ~is_settled[of_class.labels.codes]
    register.marks[CERTAINTY] = np.ones(len(register))
    if not is_open.any():
        register.labels["class"] = Labels.sorted_from(
            of_class.labels.codes, list(map(str, of_class.meanings))
        )
        return {}
    if table.has("class"):
        register.labels["register_class"] = of_class.labels
    for name in ("material", "year", "storeys") if not table.has("class") else ():
        table.warn_if_passed_over(name, "it counts as unknown")
    years, storeys = (
        read_spans(register, n, gaps, exposure.aliases, True) for n in ("year", "storeys")
    )
    level, use = _read_levels(register, gaps, exposure.aliases), register.marks[USE]
    if scheme == "hazus":
        classify, places = _american(exposure, where, register)
    else:
        classify, places = _european(where, stock, register)
    facts = (of_class.labels.codes, of_material.labels.codes, level, use, *years, *storeys, *places)
    case, example = distinct(*facts)
    found, is_vague = [], []
    for row in example:
        said = [meaning for meaning in (of_class.at(row), of_material.at(row)) if meaning]
        if sure := next((meaning for meaning in said if isinstance(meaning, str)), None):
            building, weights = Description(frozenset()), {sure: 1.0}
        else:
            building = _together(
                [meaning for meaning in said if isinstance(meaning, Description)],
                (years[0][row], years[1][row]),
                (storeys[0][row], storeys[1][row]),
                None if level[row] < 0 else int(level[row]),
                USES[use[row]] if use[row] >= 0 else "",
            )
            weights = classify(building, row)
        found.append(weights)
        is_vague.append(building.structures == words.ANY_STRUCTURE)
    names, mixtures = _named(found)
    register.labels["class"] = Labels.sorted_from(case, names)
    register.marks[CERTAINTY] = np.array([max(weights.values()) for weights in found])[case]
    register.marks[UNKNOWN_STRUCTURE] = np.array(is_vague)[case]
    return mixtures


def _read_words(
    register: Register, name: str, gaps: Gaps, aliases: Mapping[str, str], known: Mapping[str, str]
) -> _Words:
    table = register.table
    gaps.read(register, name)
    if name in gaps.rules:
        gaps.close(register, name)
    labels = register.labels[name]
    if not table.has(name) and name not in gaps.rules:
        del register.labels[name]
    meanings = [meaning_in(meaning_of(text, aliases), known) for text in labels.names]
    rows = np.bincount(labels.codes + 1, minlength=len(meanings) + 1)[1:]
    strange = [code for code in np.argsort(-rows, kind="stable") if meanings[code] is None]
    if name == "class" and table.header("LocNumber") and table.has("material"):
        strange = []  # OED's construction codes, which also gave the material
    for codes in (*([code] for code in strange[:_NAMED_ONE_BY_ONE]), strange[_NAMED_ONE_BY_ONE:]):
        shown = [quoted(labels.names[code]) for code in codes]
        table.complain(
            np.isin(labels.codes, codes),
            name,
            f"{listed(shown)} ({counted(rows[codes].sum(), 'row')}) is no class of the damage "
            "model, no taxonomy string, and no structure that shakeloss knows.",
            f'Say what it means under [exposure.aliases], like {"".join(shown[:1])} = "brick", in '
            f'words such as {_WORDS}; or "unknown".',
        )
    in_words = [
        f"{quoted(text)} as {_in_words(meaning.structures)}"
        for text, meaning in zip(labels.names, meanings, strict=True)
        if isinstance(meaning, Description) and not meaning.hazus_type
        if not meaning.is_gem or "/" not in text
    ]
    if in_words:
        table.notes.read_as(f"{table.source.name}: read {'; '.join(in_words[:20])}.")
    return _Words(labels, meanings)


def meaning_in(text: str, known: Mapping[str, str]) -> str | Description | None:
    """One of the `known` classes, or what the text says of a building; None if nothing."""
    found = known.get(text.casefold()) or hazus.described(text) or esrm20.described(text)
    if found := found or Description.from_gem(text):
        return found
    structures = words.structures_of(text)
    return Description(structures) if structures else None


def _in_words(structures: frozenset[str]) -> str:
    families = {
        words.ANY_STRUCTURE: "unknown",
        words.CONCRETE: "any concrete structure",
        words.STEEL: "any steel structure",
        words.UNREINFORCED: "any unreinforced masonry",
        words.UNREINFORCED | words.TIED_MASONRY: "any masonry",
    }
    return families.get(structures) or listed(sorted(structures), joint="or")


def _read_levels(register: Register, gaps: Gaps, aliases: Mapping[str, str]) -> Array:
    """An index into the code levels, or -1."""
    if not register.table.has("code_level") and "code_level" not in gaps.rules:
        return np.zeros(len(register), np.int8) - 1
    gaps.read(register, "code_level")
    if "code_level" in gaps.rules:
        gaps.close(register, "code_level")
    labels = register.labels["code_level"]
    levels = [words.code_level_of(meaning_of(text, aliases)) for text in labels.names]
    wrong = [
        c for c, text in enumerate(labels.names) if levels[c] is None and not words.is_unknown(text)
    ]
    remedy = f"Write {listed(words.CODE_LEVELS, joint='or')}, or leave it blank."
    register.table.reject(np.isin(labels.codes, wrong), "code_level", "is no code level", remedy)
    return np.array([*(-1 if level is None else level for level in levels), -1])[labels.codes]


def _together(
    said: list[Description], years: Span, storeys: Span, level: int | None, use: str
) -> Description:
    """The class column counts first, then the material, and then the other columns."""
    first = said[0] if said else Description()
    structures = first.structures
    for other in said[1:]:
        structures = structures & other.structures or structures
    if first.storeys != OPEN:
        narrowed = max(first.storeys[0], storeys[0]), min(first.storeys[1], storeys[1])
        storeys = narrowed if narrowed[0] <= narrowed[1] else first.storeys
    return replace(
        first,
        structures=structures,
        code_level=level if first.code_level is None else first.code_level,
        storeys=storeys if storeys == OPEN else (max(float(storeys[0]), 1), float(storeys[1])),
        years=(float(years[0]), float(years[1])) if years != OPEN else first.years,
        use=use,
    )


def _named(found: list[Weights]) -> tuple[list[str], dict[str, Weights]]:
    """A label for each case, and the mixtures by their labels, whatever the order of the rows."""
    rounded = [
        tuple((name, round(float(w), 6)) for name, w in weights.items()) for weights in found
    ]
    labels = {}
    for number, mixture in enumerate(sorted({m for m in rounded if len(m) > 1}), 1):
        labels[mixture] = (
            f"{mixture[0][0]} or {counted(len(mixture) - 1, 'other')} (mixture {number})"
        )
    names = [labels.get(mixture, mixture[0][0]) for mixture in rounded]
    return names, {label: dict(mixture) for mixture, label in labels.items()}


def _european(
    where: Whereabouts, stock: LocalStock | None, register: Register
) -> tuple[Classify, list[Array]]:
    """Also the columns in which rows that are classed alike agree."""
    notes, districts = register.table.notes, {}
    for sector in stock.sectors if stock else ():
        assert stock is not None
        district, km = stock.nearest(register.positions.lon, register.positions.lat, sector)
        districts[sector] = np.where(km <= REACH_KM, district, -1)
    if stock and (far := np.all([found < 0 for found in districts.values()], axis=0)).any():
        notes.warn(
            f"{counted(far.sum(), 'row')} lie over {REACH_KM} km from every district of "
            f"{stock.name}, which does not weigh their classes."
        )
    cite_parameters("stock", "esrm20_countries", notes)

    @cache
    def classifier(code: str) -> esrm20.Classifier:
        return esrm20.Classifier(countries.design_history(code), stock.classes if stock else ())

    @cache
    def cached(building: Description, code: str, near: tuple[int, ...]) -> Weights:
        if building.years != OPEN and building.code_level is None:
            notes.assume(_code_years(code))
        return classifier(code).classify(building, stock.shares(near) if stock and near else None)

    def classify(building: Description, row: int) -> Weights:
        near = {sector: int(found[row]) for sector, found in districts.items() if found[row] >= 0}
        sector = sector_of(building.use)
        chosen = (near[sector],) if sector in near else tuple(near.values())
        code = where.country.names[where.country.codes[row]]
        years = classifier(code).country.same_era(building.years)
        return cached(replace(building, years=years), code, chosen)

    return classify, [where.country.codes, *districts.values()]


def _code_years(code: str) -> str:
    years = zip(words.CODE_LEVELS[1:], countries.design_history(code).code_years, strict=True)
    starts = [f"{level} from {year:.0f}" for level, year in years if year < np.inf]
    whose = "is taken as" if countries.european(code) else "is not known, and is borrowed as"
    name = countries.country_name(code)
    return f"The level of seismic design in {name} {whose} {listed(starts) or 'none'}."


def _american(
    exposure: Exposure, where: Whereabouts, register: Register
) -> tuple[Classify, list[Array]]:
    notes = register.table.notes
    states = {row["code"]: row for row in parameter_rows("stock", "hazus_states")}
    cite_parameters("stock", "hazus_systems", notes)

    @cache
    def classifier(state: str) -> hazus.Classifier:
        row = states.get(state, {"region": "West Coast", "zones": " ".join(hazus.ZONES)})
        shares = {
            (line["use"], line["height"], line["era"]): {
                system: float(percent) / 100
                for system, _, percent in (part.partition(":") for part in line["percent"].split())
            }
            for line in parameter_rows("stock", "hazus_systems")
            if line["region"] == row["region"]
            if line["state"] in ("", state if state in states else "CA")
        }
        zones = (exposure.seismic_zone,) if exposure.seismic_zone else tuple(row["zones"].split())
        return hazus.Classifier(shares, zones)

    @cache
    def cached(building: Description, state: str) -> Weights:
        if building.code_level is None:
            zones = listed(sorted(set(classifier(state).zones)), joint="or")
            usual = "" if exposure.seismic_zone else "; exposure.seismic_zone sets it"
            notes.assume(f"Code levels follow from the year, in the seismic zone {zones}{usual}.")
        return classifier(state).classify(building)

    def classify(building: Description, row: int) -> Weights:
        [country], [region] = (of.texts_at(np.array([row])) for of in (where.country, where.region))
        return cached(
            building, region if country == "US" else country * (country in countries.AMERICAN)
        )

    return classify, [where.country.codes, where.region.codes]
