"""The consequences of a damage state (Babič et al. 2021, section 4.3)."""

from dataclasses import dataclass

from shakeloss.arrays import Array

HAZUS_COST_RATIOS = (0.02, 0.1, 0.4, 1.0)
FATALITY_RATE = 0.10


@dataclass(frozen=True)
class Consequences:
    """Per class; a part that is None leaves its totals out.

    Loss = cost ratio of the state x value (equation 2). A building in the last state collapses
    with the chance `collapse_share`, and then deaths = fatality rate x occupants (equation 3).
    The residents of a building in state `displaced_from` or worse are displaced.
    """

    cost_ratios: Array | None  # (class, state), from DS1
    collapse_share: Array | None
    fatality_rate: Array | None
    displaced_from: int | None


def total_names(states: int, consequences: Consequences) -> tuple[str, ...]:
    parts = {
        "collapses": consequences.collapse_share,
        "fatalities": consequences.fatality_rate,
        "displaced": consequences.displaced_from,
        "loss": consequences.cost_ratios,
    }
    known = [name for name, part in parts.items() if part is not None]
    return (*(f"ds{k}" for k in range(states + 1)), *known)
