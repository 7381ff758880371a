"""The ground-motion logic trees of the 2020 European hazard model (ESHM20) and risk model (ESRM20).

Each is a backbone: one model per tectonic region, moved to the points at which Miller and Rice
(1983) stand for a normal distribution, five for the source and three for the path or site.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from shakeloss.shaking.models.published import spelled

_FIVE = {-2.85697: 0.01126, -1.35563: 0.22208, 0.0: 0.53332, 1.35563: 0.22208, 2.85697: 0.01126}
_THREE = {-1.732051: 0.167, 0.0: 0.666, 1.732051: 0.167}
_THETA6 = {-0.0015: 0.167, 0.0: 0.666, 0.0015: 0.167}
_THETA6_VRANCEA = {-0.0015: 0.2, 0.0: 0.6, 0.0015: 0.2}
Points = dict[Any, float]


class TreeBranch(NamedTuple):
    model: str
    weight: float
    tectonic_region: str


def _crossed(region: str, model: str, share: float = 1, **options: Points) -> list[TreeBranch]:
    """Every combination of the options' values."""
    branches: list[tuple[dict[str, Any], float]] = [({}, share)]
    for key, points in options.items():
        branches = [
            (chosen | ({key: value} if value else {}), weight * point_weight)
            for chosen, weight in branches
            for value, point_weight in points.items()
        ]
    return [TreeBranch(spelled(model, chosen), weight, region) for chosen, weight in branches]


def _european_tree(kotha: str) -> Iterator[TreeBranch]:
    yield from _crossed("Shallow Default", kotha, sigma_mu_epsilon=_FIVE, c3_epsilon=_THREE)
    yield from _crossed("Craton", "eshm20_craton", 0.8, epsilon=_FIVE, site_epsilon=_THREE)
    yield from _crossed(
        "Craton",
        kotha,
        0.2,
        sigma_mu_epsilon={1.732051: 0.666, 0.0: 0.334},
        c3_epsilon={0.0: 0.334, 1.732051: 0.666},
    )
    for region, model, theta6 in (
        ("Subduction Interface", "bchydro_eshm20_interface", _THETA6),
        ("Subduction Inslab", "bchydro_eshm20_slab", _THETA6),
        ("Non-Subduction Deep", "bchydro_eshm20_slab", _THETA6_VRANCEA),
    ):
        yield from _crossed(region, model, sigma_mu_epsilon=_FIVE, theta6_adjustment=theta6)
    yield TreeBranch("lanzano_luzi2019_shallow", 1, "Volcanic")
    yield from _crossed(
        "Iceland Atlantic Active Region",
        kotha,
        source_region={"iceland": 1},
        sigma_mu_epsilon=_FIVE,
        c3_epsilon=_THREE,
    )


LOGIC_TREES = {
    "eshm20": tuple(_european_tree("kotha2020_eshm20")),
    "esrm20": tuple(_european_tree("kotha2020_esrm20")),
}
