"""Where a source's ruptures stand for each site: the nodes and weights of the hazard integral."""

from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing.centred import AtPoints, InArea
from shakeloss.hazard.placing.faults import OnFault
from shakeloss.hazard.placing.pairs import Needs, Placement
from shakeloss.hazard.placing.whole import Whole
from shakeloss.seismicity.sources import (
    AreaSource,
    FaultSource,
    PointSource,
    RuptureSource,
    SeismicSource,
)


def place(source: SeismicSource, hazard: HazardModel, needs: Needs) -> Placement:
    if isinstance(source, FaultSource):
        return OnFault(source, hazard, needs)
    if isinstance(source, AreaSource):
        return InArea(source, hazard, needs)
    if isinstance(source, PointSource):
        return AtPoints(source, hazard, needs)
    assert isinstance(source, RuptureSource)
    return Whole(source, hazard)
