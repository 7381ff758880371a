"""The laws of magnitudes in NRML."""

import math

import numpy as np

from shakeloss.core.wording import listed, quoted
from shakeloss.formats.nrml.elements import Node
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.magnitudes import (
    GutenbergRichter,
    ListedRates,
    MagnitudeLaw,
    youngs_coppersmith,
)

# Each with the attributes that are honoured.
LAWS = {
    "truncGutenbergRichterMFD": "aValue bValue minMag maxMag",
    "taperedGutenbergRichterMFD": "aValue bValue minMag maxMag cornerMag",
    "incrementalMFD": "minMag binWidth",
    "arbitraryMFD": "",
    "YoungsCoppersmithMFD": "minMag bValue binWidth characteristicMag characteristicRate "
    "totalMomentRate",
}


def read_law(owner: Node) -> MagnitudeLaw:
    if len(laws := owner.children(*LAWS)) != 1:
        what = "it has several laws of rates." if laws else "it has no rates."
        raise owner.wrong(what, f"Give one of {listed(LAWS, joint='or')}.")
    [law] = laws
    if law.tag == "arbitraryMFD":
        magnitudes = law.child("magnitudes").numbers("magnitude")
        return _listed(law, magnitudes, law.child("occurRates").numbers("rate"))
    low = law.number("magnitude", "minMag")
    if law.tag == "incrementalMFD":
        rates = law.child("occurRates").numbers("rate")
        return _stepped(law, low, law.number("bin_width", "binWidth"), rates)
    if law.tag == "YoungsCoppersmithMFD":
        return _characteristic(law, low)
    a, b = law.number("a_value", "aValue"), law.number("b_value", "bValue")
    corner = law.number("magnitude", "cornerMag") if law.tag.startswith("tapered") else math.inf
    return _exponential(law, a, b, low, law.number("magnitude", "maxMag"), corner)


def read_laws(owner: Node, count: int, bin_width: float | None) -> list[MagnitudeLaw]:
    """Of a <multiMFD>, in which one number may stand for all the points."""
    laws = owner.child("multiMFD")

    def each(tag: str, quantity: str) -> list[float]:
        if tag == "bin_width" and bin_width and not laws.children(tag):
            return [bin_width] * count
        if len(values := laws.child(tag).numbers(quantity)) not in (1, count):
            raise laws.wrong(f"<{tag}> has {len(values):,} numbers for {count:,} points.")
        return np.broadcast_to(values, count).tolist()

    def split(tag: str, quantity: str) -> list[Array]:
        values, ends = laws.child(tag).numbers(quantity), np.cumsum(each("lengths", "count"))
        if len(values) != ends[-1]:
            raise laws.wrong(
                f"<{tag}> has {len(values):,} numbers, and <lengths> asks for {ends[-1]:,.0f}."
            )
        return np.split(values, ends[:-1].astype(int))

    columns: list[list]
    if (kind := laws.element.get("kind")) == "truncGutenbergRichterMFD":
        columns = [each("a_val", "a_value"), each("b_val", "b_value")]
        columns += [each(tag, "magnitude") for tag in ("min_mag", "max_mag")]
        return [_exponential(laws, *row) for row in zip(*columns, strict=True)]
    if kind == "incrementalMFD":
        columns = [
            each("min_mag", "magnitude"),
            each("bin_width", "bin_width"),
            split("occurRates", "rate"),
        ]
        return [_stepped(laws, *row) for row in zip(*columns, strict=True)]
    if kind == "arbitraryMFD":
        columns = [split("magnitudes", "magnitude"), split("occurRates", "rate")]
        return [_listed(laws, *row) for row in zip(*columns, strict=True)]
    raise laws.wrong(
        f"a <multiMFD> of the kind {quoted(kind)} is not supported.",
        "Use truncGutenbergRichterMFD, incrementalMFD or arbitraryMFD.",
    )


def _exponential(
    node: Node, a: float, b: float, low: float, high: float, corner: float = math.inf
) -> MagnitudeLaw:
    if high <= low:
        raise node.wrong("maxMag is not above minMag.")
    return GutenbergRichter(a, b, low, high, corner)


def _stepped(node: Node, first: float, width: float, rates: Array) -> MagnitudeLaw:
    return _listed(node, (first + width * np.arange(len(rates))).round(9), rates)


def _listed(node: Node, magnitudes: Array, rates: Array) -> MagnitudeLaw:
    if len(magnitudes) != len(rates):
        raise node.wrong("it has unequal numbers of magnitudes and rates.")
    if (largest := magnitudes[rates > 0].max(initial=0)) > 10:
        raise node.wrong(f"its magnitudes reach {largest:g}.", "Check its bin width.")
    return ListedRates(tuple(magnitudes.tolist()), tuple(rates.tolist()))


def box_splits_a_bin(owner: Node) -> bool:
    """Whether its law is Youngs and Coppersmith's, with a bound at no multiple of its bin width."""
    for law in owner.children("YoungsCoppersmithMFD"):
        low, middle = (law.number("magnitude", key) for key in ("minMag", "characteristicMag"))
        bins = np.array([low, middle - 0.25, middle + 0.25]) / law.number("bin_width", "binWidth")
        return not np.allclose(bins, bins.round(), rtol=0, atol=1e-6)
    return False


def _characteristic(law: Node, low: float) -> MagnitudeLaw:
    given, middle = law.element.attrib, law.number("magnitude", "characteristicMag")
    if ("characteristicRate" in given) == ("totalMomentRate" in given):
        raise law.wrong("it needs either characteristicRate or totalMomentRate.", "Give one.")
    if middle - 0.25 <= low:
        raise law.wrong("characteristicMag is not over 0.25 above minMag.")
    shape = law.number("b_value", "bValue"), low, middle, law.number("bin_width", "binWidth")
    if "characteristicRate" in given:
        return youngs_coppersmith(
            *shape, characteristic_rate=law.number("rate", "characteristicRate")
        )
    return youngs_coppersmith(*shape, moment_rate=law.number("moment_rate", "totalMomentRate"))
