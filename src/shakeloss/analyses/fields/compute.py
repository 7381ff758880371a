"""Fields of shaking at given sites, with no buildings."""

import numpy as np
import pandas as pd

from shakeloss.analyses.fields.inputs import FieldsInputs
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.shaking.sites import Sites, SoilSites
from shakeloss.steps.fields import field_table, from_models, ground_of
from shakeloss.steps.summary import rupture_facts, summarise


def compute(inputs: FieldsInputs, runner: Runner) -> Result:
    runner.stage("Drawing the fields")
    given, names = inputs.sites, list(dict.fromkeys(inputs.job.measures))
    sites = Sites.at(given.lon, given.lat)
    ground = ground_of(inputs, SoilSites.of(sites, given.vs30))
    shaking, soil_site = (
        from_models(inputs, inputs.origin, sites, ground, runner),
        ground.soil_sites.of_building,
    )

    def at_sites(fields: range) -> np.ndarray:
        ln_surface = shaking.ln_surface(fields)
        return ln_surface.reshape(len(inputs.measures), -1, ln_surface.shape[1])[
            : len(names), soil_site
        ]

    table = {"lon": given.lon, "lat": given.lat, "vs30": given.vs30}
    table["rjb_km"] = inputs.origin.rupture.distances(given.lon, given.lat).rjb
    rows = []
    for index, name in enumerate(names):
        median = np.exp(shaking.ln_median_surface(index).astype(np.float32)).astype(float)[
            soil_site
        ]
        table |= {f"median_{name}": median, f"mean_{name}": shaking.means(index)[1][soil_site]}
        rows.append((name, median.min(), median.max(), inputs.measures[index].unit))
    frames = {
        "fields": field_table(given.lon, given.lat, names, inputs.sampling.fields, at_sites),
        "sites": pd.DataFrame(table),
        "by_measure": pd.DataFrame(
            rows, columns=["measure", "least_median_g", "largest_median_g", "unit"]
        ),
    }
    findings = {
        "sites": len(soil_site),
        "fields": inputs.sampling.fields,
        "rupture": rupture_facts(inputs.origin.rupture),
    }
    return Result(summarise(inputs.job, inputs.notes, findings), frames)
