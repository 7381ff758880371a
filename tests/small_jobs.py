"""A tiny job of each kind, which together write every table. All inputs are synthetic."""

import numpy as np
import pandas as pd

import shakeloss
from samples import EARTHQUAKE, SOURCE, boxes, job, merged, register

_CURVES = pd.DataFrame({"measure": "PGA", "level": np.geomspace(0.01, 3, 12)})
_PROGRAMME = {"name": "Ties", "median_factor": 1.5, "cost_per_m2": 80}
_DECISIONS = {"programme": [_PROGRAMME], "budget": {"amount": 3e5}}


def _on_a_stock(analysis, **sections):
    stock = register(12).assign(material="masonry", storeys=2, observed_grade=np.arange(12) % 5)
    base = job(stock, exposure={"group_by": []}, shaking={"fields": 8})
    base["regions"] = {"file": boxes(West=(14.3, 45.9, 14.5, 46.3), East=(14.5, 45.9, 14.7, 46.3))}
    if analysis != "scenario":
        base |= {"shaking": {"soil_factors": "ec8_draft"}, "damage": {"model": "slovenia"}}
        del base["earthquake"]
    return merged(base, {"analysis": analysis, **sections})


def _jobs(folder):
    random = np.random.default_rng(0)
    time = np.arange(0, 4, 0.02)
    for number in (2, 3):
        np.savetxt(
            folder / f"synthetic{number}.txt",
            0.2 * np.sin(number * time**2) * np.sin(time * np.pi / 4),
        )
    km = random.uniform(1, 30, 120)
    losses = pd.DataFrame({"intensity": km, "value": 1e5})
    losses["repair_cost"] = 1e5 * random.beta(1, 9, 120) * (random.uniform(0, 35, 120) > km)
    catalogue = register(150)[["lon", "lat"]].assign(
        year=random.integers(1900, 2020, 150),
        magnitude=(4 + random.exponential(0.43, 150)).round(1),
    )
    curves = _CURVES.assign(rate=1e-4 * _CURVES["level"] ** -2)
    place = {"sites": {"points": [[14.5, 46.05], [14.6, 46.1]]}, "earthquake": EARTHQUAKE}
    stations = pd.DataFrame({"lon": [14.5], "lat": [46.05], "PGA": [0.2], "vs30": [800]})
    survey = pd.DataFrame({"class": "A", "pga_g": np.geomspace(0.02, 1, 120)})
    demand = np.log(survey["pga_g"]) + np.random.default_rng(1).normal(0, 0.6, 120)
    survey["grade"] = np.digitize(demand, np.log([0.1, 0.2, 0.3, 0.5, 0.8]))
    uses = ["flats", "school", "hospital"] * 4
    insured = {"insurance": {"deductible": 1000}}
    return {
        "scenario": _on_a_stock(
            "scenario",
            shaking={"stations": stations},
            output={"fields": True},
            variance={"split": True},
            doubt={"curves": 0.3},
            **insured,
            **_DECISIONS,
        ),
        "scenario_with_needs": {
            "analysis": "scenario",
            "exposure": {"file": register(12).drop(columns="district").assign(use=uses)},
            "earthquake": EARTHQUAKE | {"time_of_day": "day"},
            "shaking": {"fields": 8},
            "damage": {"model": "esrm20", "simulations": 4},
            "consequences": {"needs": True, "cost_per_m2": 1250},
        },
        "fields": {"analysis": "fields", "shaking": {"fields": 4}, **place},
        "seismicity": {
            "analysis": "seismicity",
            "catalogue": {"file": catalogue},
            "zones": {"file": boxes(A=(14.3, 45.9, 14.7, 46.3))},
        },
        "hazard": {
            "analysis": "hazard",
            "sites": {"points": [[14.5, 46.05]]},
            "hazard": {"source": [SOURCE], "disaggregate": True, "return_periods": [475]},
        },
        "annual_loss": _on_a_stock("annual_loss", hazard={"curves": curves}, **_DECISIONS),
        "data_bias": _on_a_stock("data_bias", hazard={"curves": curves}),
        "macroseismic_fragility": {
            "analysis": "macroseismic_fragility",
            "macroseismic": {"vulnerability_index": {"B": 40}, "survey": survey},
        },
        "fit_fragility": {"analysis": "fit_fragility", "survey": survey},
        "analytical_fragility": {
            "analysis": "analytical_fragility",
            "records": {
                "files": str(folder / "synthetic*.txt"),
                "unit": "g",
                "step_s": 0.02,
                "periods": [0.1, 0.3, 1],
            },
            "structure": [
                {"name": "A", "period_s": 0.5, "yield_coefficient": 0.15, "ductility_capacity": 8}
            ],
            "analytical": {"added_beta": 0.4},
        },
        "probabilistic_scenario": _on_a_stock(
            "probabilistic_scenario", hazard={"source": [SOURCE]}, demand={"return_periods": [475]}
        ),
        "fit_vulnerability": {
            "analysis": "fit_vulnerability",
            "losses": {"file": losses.assign(**{"class": "A"}), "measure": "Rjb"},
        },
        "risk_map": place
        | {
            "analysis": "risk_map",
            "sites": {"bounds": [14.3, 45.9, 14.7, 46.3], "cell_km": 5},
            "damage": {"model": "iceland2008", "classes": ["M-NL"]},
            "output": {"geotiff": False, "geopackage": False},
        },
        "event_loss": _on_a_stock(
            "event_loss", hazard={"source": [SOURCE]}, events={"count": 128}, **insured
        ),
    }


def run_all(folder):
    """Each result, also written to the folder of its name."""
    jobs = _jobs(folder)
    return {name: shakeloss.run(own, folder / name, report=False) for name, own in jobs.items()}
