"""Logic trees of sources, against the hazard of every path run as a job of its own."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from source_models import fault, hazard_job, model, point, rates_of, written

import shakeloss
from samples import assert_same, refusal

ZONE = {"rate": 0.2, "b_value": 1, "min_magnitude": 5, "max_magnitude": 7, "depth_km": 9, "rake": 0}
ZONE |= {"id": "Z", "wkt": "POLYGON ((14.5 44.7, 15.5 44.7, 15.5 45.5, 14.5 45.5, 14.5 44.7))"}
MODELS = [{"model": "bindi2014", "weight": 0.7}, {"model": "akkar2014", "weight": 0.3}]
SHARES = [0.1003, 0.5003, 0.9003]  # clear of the sums of any weights


def law(a=4.0, b=1.0, high=7.2):
    return f'<truncGutenbergRichterMFD aValue="{a}" bValue="{b}" minMag="6" maxMag="{high}"/>'


def branch_set(kind, *branches, where=""):
    inner = "".join(
        f'<logicTreeBranch branchID="{name}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for name, value, weight in branches
    )
    return f'<logicTreeBranchSet uncertaintyType="{kind}" {where}>{inner}</logicTreeBranchSet>'


def tree(folder, *sets):
    return written(folder, f"<nrml><logicTree>{''.join(sets)}</logicTree></nrml>", "tree.xml")


def quantiles(rates, weights):
    return np.quantile(rates, SHARES, axis=0, weights=weights, method="inverted_cdf")


def fixed(sources, shaking=(), **settings):
    return hazard_job(sources, shaking, magnitude_step=0.1, quantiles=SHARES, **settings)


def test_the_mean_and_the_quantiles_are_those_of_all_paths(tmp_path):
    """To 0.5 %, as a source stands differently among other neighbours."""
    files = {"one": model(fault("F")), "rest": model(point("P")), "two": model(point("F"))}
    for name, text in (files | {"more": model(point("Q", "15.3 45.2"))}).items():
        written(tmp_path, text, f"{name}.xml")
    laws, tops = [(4.2, 1.0, 0.3), (3.1, 0.85, 0.7)], [(7.0, 0.5), (7.4, 0.5)]
    file = tree(
        tmp_path,
        branch_set("sourceModel", ("m1", "one.xml rest.xml", 0.6), ("m2", "two.xml", 0.4)),
        branch_set(
            "extendModel", ("e", "more.xml", 0.25), ("none", "", 0.75), where='applyToBranches="m2"'
        ),
        branch_set(
            "abGRAbsolute",
            *((a, f"{a} {b}", w) for a, b, w in laws),
            where='applyToSources="F" applyToBranches="m1"',
        ),
        branch_set("maxMagGRAbsolute", *((top, top, w) for top, w in tops)),
    )
    paths = []
    for top, weight in tops:
        same = law(high=top)
        paths += [
            ([fault("F", law(a, b, top)), point("P", law=same)], 0.6 * w * weight)
            for a, b, w in laws
        ]
        paths += [([point("F", law=same), point("Q", "15.3 45.2", same)], 0.1 * weight)]
        paths += [([point("F", law=same)], 0.3 * weight)]
    rates, weights = [], []
    for (sources, weight), choice in itertools.product(paths, MODELS):
        rates.append(
            rates_of(fixed(written(tmp_path, model(*sources)), {"model": choice["model"]}))
        )
        weights.append(weight * choice["weight"])
    shaking = {"model": None, "models": MODELS}
    tables = shakeloss.run(fixed(file, shaking)).tables
    assert tables["curves"].rate.to_numpy() == pytest.approx(np.dot(weights, rates), rel=5e-3)
    assert tables["quantile_curves"].rate.to_numpy() == pytest.approx(
        quantiles(rates, weights).ravel(), rel=5e-3
    )
    assert sorted(tables["source_shapes"].source) == ["F", "F (2)", "P", "Q"]

    of_chances = shakeloss.run(fixed(file, shaking, years=500, mean_of="probabilities"))
    expected = np.dot(weights, -np.expm1(-500 * np.array(rates)))
    assert of_chances.tables["curves"].probability.to_numpy() == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("kind", "shift"), [("bGRRelative", (0.2, 0)), ("maxMagGRRelative", (0, 0.3))]
)
def test_a_relative_branch_keeps_the_moment_rate(kind, shift, tmp_path):
    """The a-value that does so is found by summing fine bins."""

    def moment(b, high):
        edges = np.linspace(6, high, 20_001)
        return -np.diff(10 ** (-b * edges)) @ 10 ** (1.5 * (edges[1:] + edges[:-1]) / 2)

    b, high = 1 + shift[0], 7.2 + shift[1]
    a = 4 + math.log10(moment(1, 7.2) / moment(b, high))
    expected = rates_of(fixed(written(tmp_path, model(point(law=law(a, b, high))))))
    written(tmp_path, model(point()))
    sets = (
        branch_set("sourceModel", ("m", "sources.xml", 1)),
        branch_set(kind, ("x", sum(shift), 1)),
    )
    assert rates_of(fixed(tree(tmp_path, *sets))) == pytest.approx(expected, rel=1e-5)


def test_a_billion_paths_have_an_exact_mean_and_sampled_quantiles():
    """Thirty equal sources, each on or off, sum to a binomial: its quantiles, to one source."""
    points = pd.DataFrame([ZONE | {"id": f"P{i}", "wkt": "POINT (15 45)"} for i in range(30)])
    one = rates_of(fixed(points[:1]))
    branches = [
        {"rate_factor": [0, 1], "weights": [0.5, 0.5], "sources": name} for name in points.id
    ]
    job = fixed(points, branches=branches)
    result = shakeloss.run(job, workers=2)
    assert result.tables["curves"].rate.to_numpy() == pytest.approx(15 * one, rel=3e-3)
    counts = result.tables["quantile_curves"].rate.to_numpy().reshape(3, -1) / one
    assert counts == pytest.approx(np.outer([11.5, 15, 18.5], one**0), abs=0.6)
    assert_same(result, shakeloss.run(job, workers=1))


def test_models_and_branches_written_in_the_job():
    def zone(**changes):
        return pd.DataFrame([ZONE | changes])

    branches = [{"b_value": [-0.1, 0.1], "weights": [0.4, 0.6], "relative": True}]
    models = [
        {"sources": zone(), "weight": 0.8},
        {"sources": zone(depth_km=20, rake=90), "weight": 0.2},
    ]
    expected = sum(
        weight * share * rates_of(fixed(zone(b_value=b, **changes)))
        for changes, weight in (({}, 0.8), ({"depth_km": 20, "rake": 90}, 0.2))
        for b, share in ((0.9, 0.4), (1.1, 0.6))
    )
    assert rates_of(fixed(None, source_models=models, branches=branches)) == pytest.approx(
        expected, rel=1e-5
    )


def test_the_intervals_of_a_fitted_recurrence_are_branches():
    ends = {"rate": (0.15, 0.25), "b_value": (0.9, 1.1), "max_magnitude": (6.8, np.nan)}
    fitted = ZONE | {
        f"{n}_{end}": v
        for n, pair in ends.items()
        for end, v in zip(("low", "high"), pair, strict=True)
    }
    shares, rates, weights = np.array([0.13, 0.74, 0.13]), [], []
    for (i, b), (j, top) in itertools.product(enumerate((0.9, 1, 1.1)), enumerate((6.8, 7, 8))):
        found = rates_of(fixed(pd.DataFrame([ZONE | {"b_value": b, "max_magnitude": top}])))
        rates += [factor * found for factor in (0.75, 1, 1.25)]
        weights += list(shares * shares[i] * shares[j])
    tables = shakeloss.run(fixed(pd.DataFrame([fitted]))).tables
    assert tables["curves"].rate.to_numpy() == pytest.approx(np.dot(weights, rates), rel=1e-5)
    assert tables["quantile_curves"].rate.to_numpy() == pytest.approx(
        quantiles(rates, weights).ravel(), rel=1e-5
    )
    assert rates_of(fixed(pd.DataFrame([fitted]), recurrence_branches=False)) == pytest.approx(
        rates[13]
    )


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (branch_set("bGRAbsolute", ("x", 1, 0.5)), "add up to 0.5"),
        (branch_set("recomputeMmax", ("x", 1, 1)), '"recomputeMmax" is not supported'),
        (branch_set("bGRAbsolute", ("x", 1, 1), where='applyToSources="T"'), 'has the id "T"'),
        (branch_set("bGRAbsolute", ("x", 1, 1), where='applyToBranches="y"'), "no earlier branch"),
        (branch_set("bGRAbsolute", ("x", 1, 1), where='applyToAll="y"'), "applyToAll is not"),
        (branch_set("abGRAbsolute", ("x", 1, 1)), "Give it 2 numbers"),
        (branch_set("maxMagGRAbsolute", ("x", 5, 1)), "would run from 6 to 5"),
        (branch_set("simpleFaultDipAbsolute", ("x", 50, 1)), "it is no simple fault"),
        (branch_set("extendModel", ("x", "lost.xml", 1)), "lost.xml does not exist"),
    ],
    ids=range(9),
)
def test_a_wrong_tree_is_refused(second, expected, tmp_path):
    written(tmp_path, model(point()))
    file = tree(tmp_path, branch_set("sourceModel", ("m", "sources.xml", 1)), second)
    assert expected in refusal(fixed(file))
