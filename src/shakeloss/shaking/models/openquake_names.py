"""The built-in models under the names and parameters that OpenQuake's jobs use."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from shakeloss.core.errors import InputError
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.shaking.models.published import spelled

Options = dict[str, Any]
_PLAIN = {
    "AbrahamsonEtAl2014": "abrahamson2014",
    "AkkarBommer2010": "akkar_bommer2010",
    "AkkarEtAlRjb2014": "akkar2014",
    "AkkarEtAlRepi2014": "akkar2014_repi",
    "AkkarEtAlRhyp2014": "akkar2014_rhypo",
    "BindiEtAl2014Rjb": "bindi2014",
    "BindiEtAl2014Rhyp": "bindi2014_rhypo",
    "BindiEtAl2014RjbEC8": "bindi2014_ec8",
    "BindiEtAl2014RhypEC8": "bindi2014_rhypo_ec8",
    "BooreAtkinson2008": "boore_atkinson2008",
    "CampbellBozorgnia2014": "campbell_bozorgnia2014",
    "ChiouYoungs2008": "chiou_youngs2008",
    "ChiouYoungs2014": "chiou_youngs2014",
    "ESHM20Craton": "eshm20_craton",
    "KothaEtAl2020ESHM20": "kotha2020_eshm20",
    "KothaEtAl2020ESHM20SlopeGeology": "kotha2020_esrm20",
    "LanzanoLuzi2019shallow": "lanzano_luzi2019_shallow",
    "LanzanoLuzi2019deep": "lanzano_luzi2019_deep",
    "SadighEtAl1997": "sadigh1997",
}
_STRESSES = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0, "High": 1.35563, "VHigh": 2.85697}
_SIGNS = {"Fast": -1, "Low": -1, "Mid": 0, "Slow": 1, "High": 1}
_SQRT3 = 1.732051
_SETTINGS = {"SInter": "interface", "SSlab": "slab"}
_PARKER_ZONES = {
    "": "global",
    "Alaska": "alaska",
    "Aleutian": "aleutians",
    "CAMN": "central_america_north",
    "CAMS": "central_america_south",
    "SAN": "south_america_north",
    "SAS": "south_america_south",
    "TaiwanE": "taiwan_east",
    "TaiwanW": "taiwan_west",
    "Cascadia": "cascadia",
    "JapanPac": "japan_pacific",
    "JapanPhi": "japan_philippine",
}
# Its region and saturation region, with the name of the two together.
_PARKER_REGIONS = {
    ("AK", None): "Alaska",
    ("AK", "Aleutian"): "Aleutian",
    ("CAM", "CAM_N"): "CAMN",
    ("CAM", "CAM_S"): "CAMS",
    ("SA", "SA_N"): "SAN",
    ("SA", "SA_S"): "SAS",
    ("TW", "TW_E"): "TaiwanE",
    ("TW", "TW_W"): "TaiwanW",
}
_BOORE_BASINS = {"nobasin": "none", "CAL": "california", "JPN": "japan"}
# Parameters that have the same name and meaning here, in the models that take them.
_ALIKE = ("sigma_mu_epsilon", "c3_epsilon", "dl2l", "ergodic", "epsilon", "site_epsilon")
MISSPELT_THETA6 = "theta_6_adjustment"  # as ESRM20's tree for Vrancea has it


def _families() -> Iterator[tuple[str, str, Options]]:
    """OpenQuake's name, ours, and the options."""
    yield "ChiouYoungs2014PEER", "chiou_youngs2014", {"sigma": 0.65}
    for path, attenuation in (("", "global"), ("HighQ", "china_turkey"), ("LowQ", "italy_japan")):
        for term, basin in (
            ("", "none"),
            ("CaliforniaBasin", "california"),
            ("JapanBasin", "japan"),
        ):
            for style in ("", "NoSOF"):
                options = {"attenuation": attenuation, "basin": basin}
                name = f"BooreEtAl2014{path}{term}{style}"
                yield name, "boore2014", options | {"style_of_faulting": not style}
    for theirs, setting in _SETTINGS.items():
        for branch, shift in (("", 0), ("Low", -0.2), ("High", 0.2)):
            moved = {"break_shift": shift}
            yield f"AbrahamsonEtAl2015{theirs}{branch}", f"bchydro2016_{setting}", moved
            untapered = moved | {"backarc_term": False}
            yield f"BCHydroESHM20{theirs}{branch}", f"bchydro_eshm20_{setting}", untapered
        for suffix, zone in _PARKER_ZONES.items():
            yield f"ParkerEtAl2020{theirs}{suffix}", f"parker2020_{setting}", {"zone": zone}


def _eshm20_branches() -> Iterator[tuple[str, str, Options]]:
    for stress, epsilon in _STRESSES.items():
        for site in ("Low", "Mid", "High"):
            options: Options = {"epsilon": epsilon, "site_epsilon": _SIGNS[site] * _SQRT3}
            yield f"ESHM20Craton{stress}Stress{site}Site", "eshm20_craton", options
        for path in ("Fast", "Mid", "Slow"):
            branch = f"{stress}Stress{path}Atten"
            options = {"sigma_mu_epsilon": epsilon, "c3_epsilon": _SIGNS[path] * _SQRT3}
            yield f"ESHM20ShallowCrust{branch}", "kotha2020_eshm20", options
            in_iceland = {"source_region": "iceland"} | options
            yield f"ESHM20Iceland{branch}", "kotha2020_eshm20", in_iceland
            options = {"sigma_mu_epsilon": epsilon, "theta6_adjustment": _SIGNS[path] * 0.0015}
            for theirs, setting in _SETTINGS.items():
                yield f"ESHM20{theirs}{branch}", f"bchydro_eshm20_{setting}", options
    for stress in ("Mid", "High"):
        for path in ("Mid", "Slow"):
            signs = {"sigma_mu_epsilon": _SIGNS[stress], "c3_epsilon": _SIGNS[path]}
            options = {key: sign * _SQRT3 for key, sign in signs.items()}
            yield f"ESHM20CratonShallow{stress}Stress{path}Atten", "kotha2020_eshm20", options


NAMES: dict[str, tuple[str, Options]] = {theirs: (ours, {}) for theirs, ours in _PLAIN.items()} | {
    theirs: (ours, options) for theirs, ours, options in (*_families(), *_eshm20_branches())
}


def name_and_parameters(text: str) -> tuple[str, Options] | None:
    """From a bare name, or from a TOML table headed by one. None if it is neither."""
    if bare := re.fullmatch(r"\[?(\w+)\]?", text.strip().strip("\"'")):
        return bare[1], {}
    try:
        ((name, parameters),) = tomllib.loads(text.replace("\r", "\n")).items()
    except (ValueError, RecursionError):
        return None
    return (name, parameters) if isinstance(parameters, dict) else None


def _unwrapped(name: str, parameters: Options) -> tuple[str, Options, Options]:
    """The model within a ModifiableGMPE that only fixes its sigma or scales its median."""
    if name != "ModifiableGMPE":
        return name, parameters, {}
    rest, options = dict(parameters), {}
    try:
        ((inner, inner_parameters),) = rest.pop("gmpe").items()
        if fixed := rest.pop("set_fixed_total_sigma", None):
            (options["sigma"],) = set(fixed["total_sigma"].values())
        if scaled := rest.pop("set_scale_median_scalar", None):
            options["median_factor"] = scaled["scaling_factor"]
        return (name, parameters, {}) if rest else (inner, dict(inner_parameters), options)
    except (KeyError, ValueError, TypeError, AttributeError):
        return name, parameters, {}


def built_in_equivalent(text: str) -> str | None:
    """How our jobs write this model; None unless it is built in, with every parameter given."""
    name, parameters = name_and_parameters(text) or ("", {})
    name, parameters, options = _unwrapped(name, parameters)
    if name not in NAMES:
        return None
    ours, options = NAMES[name][0], NAMES[name][1] | options
    if ours == "boore2014" and str(parameters.get("region")) in _BOORE_BASINS:
        options["basin"] = _BOORE_BASINS[parameters.pop("region")]
    if ours.startswith("parker2020") and options["zone"] == "global":
        named = (parameters.get("region"), parameters.get("saturation_region"))
        if named in list(_PARKER_REGIONS):
            options["zone"] = _PARKER_ZONES[_PARKER_REGIONS[named]]
            parameters = {k: v for k, v in parameters.items() if not k.endswith("region")}
    if parameters.get("faba_taper_model") in ("Step", "SFunc"):
        del parameters["faba_taper_model"]
        start, end = parameters.pop("a", 0), parameters.pop("b", 0)
        if not isinstance(end, int | float) or start != -end:
            return None
        options |= {"taper_km": end, "backarc_term": True}
    for key, value in parameters.items():
        if key not in (*_ALIKE, "theta6_adjustment", MISSPELT_THETA6):
            return None
        options["theta6_adjustment" if key == MISSPELT_THETA6 else key] = value
    plain = GROUND_MOTION_MODELS[ours]
    try:
        plain.with_options(options)
    except InputError:
        return None
    return spelled(ours, {k: v for k, v in options.items() if v != plain.options[k]})
