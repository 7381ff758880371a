"""Shaking joined to the stocks that it strikes: all that a worker needs for any block."""

from dataclasses import dataclass

from shakeloss.consequences.model import with_parts
from shakeloss.consequences.sampling import Sampling
from shakeloss.consequences.simulation import Simulation
from shakeloss.numerics.arrays import Array, Piece
from shakeloss.shaking.fields import Shaking

MAIN = ""  # the name of the stock itself among the stocks, and of a stock's main part


@dataclass(frozen=True)
class PreparedStock:
    """A stock's parts, which share each building's variate. If `detailed`, by group and row too."""

    parts: dict[str, Simulation]
    main_name: str = ""
    detailed: bool = True

    def run(
        self,
        ln_shaking: Array,
        sampling: Sampling,
        simulations: range,
        magnitudes: Array | None = None,
    ) -> Piece:
        """The series `<total>` and `by group/<total>`, and the sums `<part>`."""
        blocks = {
            name: part.run(ln_shaking, sampling, simulations, magnitudes)
            for name, part in self.parts.items()
        }

        def merged(field: str) -> dict[str, Array]:
            others = {name: getattr(block, field) for name, block in blocks.items()}
            return with_parts(others.pop(MAIN), others, self.main_name)

        if not self.detailed:
            return Piece(merged("totals"), {})
        by_group = {f"by group/{name}": values for name, values in merged("by_group").items()}
        return Piece(merged("totals") | by_group, {name: b.passed for name, b in blocks.items()})


@dataclass(frozen=True)
class Study:
    shaking: Shaking
    sampling: Sampling
    stocks: dict[str, PreparedStock]

    def __call__(self, simulations: range) -> Piece:
        """Each stock's series and sums, with its name before theirs."""
        per_field = self.sampling.per_field
        fields = range(simulations[0] // per_field, simulations[-1] // per_field + 1)
        ln_shaking, whole = self.shaking.ln_surface(fields), Piece({}, {})
        for name, prepared in self.stocks.items():
            piece = prepared.run(ln_shaking, self.sampling, simulations)
            whole.series.update({name + key: values for key, values in piece.series.items()})
            whole.sums.update({name + key: values for key, values in piece.sums.items()})
        return whole
