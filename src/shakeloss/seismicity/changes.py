"""What a branch of a logic tree can change in a source."""

from dataclasses import dataclass, replace
from typing import Any

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import quoted
from shakeloss.seismicity.magnitudes import GutenbergRichter, ListedRates, MagnitudeLaw
from shakeloss.seismicity.sources import CentredSource, FaultSource, SeismicSource
from shakeloss.seismicity.surface_shapes import BelowTrace

_LAW_FIELDS = {"a_value": "a_value", "b_value": "b_value", "max_magnitude": "high"}


def _cannot(source: SeismicSource, branch: str, why: str) -> InputError:
    return refusal(
        f"The branch {quoted(branch)} cannot apply to the source {quoted(source.name)}: {why}.",
        "Correct the branch, or confine its set to the sources that it is for.",
    )


@dataclass(frozen=True)
class LawChange:
    """Set, or else shift, some of `a_value`, `b_value` and `max_magnitude`.

    The a-value then moves so as to `keep` the `rate` of earthquakes or the `moment_rate`; or it
    stays, if `keep` is `a_value`.
    """

    branch: str
    values: tuple[tuple[str, float], ...]
    is_shift: bool = False
    keep: str = "a_value"

    def __call__(self, source: SeismicSource) -> SeismicSource:
        return replace(source, laws=tuple(self._of(law, source) for law in source.laws))

    def _of(self, law: MagnitudeLaw, source: SeismicSource) -> MagnitudeLaw:
        if not isinstance(law, GutenbergRichter):
            raise _cannot(source, self.branch, "its rates are not a Gutenberg-Richter law")
        fields = ((_LAW_FIELDS[name], value) for name, value in self.values)
        new = replace(law, **{f: value + self.is_shift * getattr(law, f) for f, value in fields})
        if not new.low < new.high <= 10:
            why = f"its magnitudes would run from {new.low:g} to {new.high:g}"
            raise _cannot(source, self.branch, why)
        if not 0 < new.b_value <= 5 or new.a_value > 20:
            why = f"its a-value would be {new.a_value:g} and its b-value {new.b_value:g}"
            raise _cannot(source, self.branch, why)
        if self.keep == "a_value" or not law.rate:
            return new
        return new.times(getattr(law, self.keep) / getattr(new, self.keep))


@dataclass(frozen=True)
class RateFactor:
    branch: str
    factor: float

    def __call__(self, source: SeismicSource) -> SeismicSource:
        if getattr(source, "span_years", None):
            raise _cannot(source, self.branch, "it has probabilities, and no rates")
        return replace(source, laws=tuple(map(self._of, source.laws)))

    def _of(self, law: MagnitudeLaw) -> MagnitudeLaw:
        if isinstance(law, GutenbergRichter):
            return law.times(self.factor)
        assert isinstance(law, ListedRates)
        return replace(law, rates=tuple(rate * self.factor for rate in law.rates))


@dataclass(frozen=True)
class NewRates:
    branch: str
    law: MagnitudeLaw

    def __call__(self, source: SeismicSource) -> SeismicSource:
        if len(source.laws) > 1 or getattr(source, "span_years", None):
            raise _cannot(source, self.branch, "it has no single law of magnitudes")
        return replace(source, laws=(self.law,))


@dataclass(frozen=True)
class ShapeChange:
    """Set, or else shift, one of `scaling`, `aspect_ratio`, `dip`, `top_km` and `bottom_km`."""

    branch: str
    name: str
    value: Any
    is_shift: bool = False

    def __call__(self, source: SeismicSource) -> SeismicSource:
        if not isinstance(source, CentredSource | FaultSource):
            raise _cannot(source, self.branch, "its ruptures are fixed")
        if hasattr(source, self.name):
            return self._of(source, source)
        if not (isinstance(source, FaultSource) and isinstance(source.outline, BelowTrace)):
            raise _cannot(source, self.branch, "it is no simple fault")
        return replace(source, outline=self._of(source.outline, source))

    def _of(self, owner: Any, source: SeismicSource) -> Any:
        value = getattr(owner, self.name) + self.value if self.is_shift else self.value
        low, high = {"dip": (1, 90), "aspect_ratio": (0.01, 1000)}.get(self.name, (0, 750))
        if self.name != "scaling" and not low <= value <= high:
            raise _cannot(source, self.branch, f"its {self.name} would be {value:g}")
        return replace(owner, **{self.name: value})
