"""The 175 nonlinear time histories of a level 2 analysis, beside OpenSeesPy.

Usage: python benchmarks/time_histories.py [--levels N]. It needs the extra `test`.

Both integrate the example's seven synthetic records with the same step, on one core. OpenSeesPy
does each run in a single call and records only envelopes, which is its fastest way.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import openseespy.opensees as ops

from measure import SHAKELOSS, measure
from shakeloss.dynamics.building import ShearBuilding
from shakeloss.dynamics.records import Record
from shakeloss.dynamics.time_history import ground_motion, respond, steps_per_sample


def building_of(storeys: int) -> ShearBuilding:
    mass = np.full(storeys, 200.0)
    stiffness = ShearBuilding.stiffness_for(mass, 0.2 + 0.1 * storeys)
    strength = ShearBuilding.strength_for(mass, 0.15)
    return ShearBuilding(mass, stiffness, strength, 8 * strength / stiffness, 0.05, 0.05)


def set_up_opensees(building: ShearBuilding, record: Record, pga: float) -> tuple[int, float]:
    """Build the model, and give the number of steps and their length."""
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    storeys = zip(building.mass_t, building.stiffness_kn_m, building.yield_kn, strict=True)
    for floor, (mass, stiffness, strength) in enumerate(storeys, 1):
        ops.node(floor, 0.0, "-mass", mass)
        ops.uniaxialMaterial("Steel01", floor, strength, stiffness, building.hardening)
        ends = floor - 1, floor
        ops.element("zeroLength", floor, *ends, "-mat", floor, "-dir", 1, "-doRayleigh", 1)
    ops.rayleigh(building.rayleigh[0], 0.0, building.rayleigh[1], 0.0)
    ground = ground_motion(building, record, pga)
    ops.timeSeries("Path", 1, "-dt", record.step_s, "-values", *ground.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandSPD")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    steps = steps_per_sample(building, record)
    return (len(ground) - 1) * steps, record.step_s / steps


def peak_in_opensees(building: ShearBuilding, record: Record, pga: float, folder: str) -> float:
    steps, file = set_up_opensees(building, record, pga), str(Path(folder, "peak.txt"))
    ops.recorder("EnvelopeNode", "-file", file, "-node", len(building.mass_t), "-dof", 1, "disp")
    ops.analyze(*steps)
    ops.wipe()
    return float(Path(file).read_text().split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--levels", type=int, default=25)
    levels = np.linspace(0.02, 0.55, parser.parse_args().levels)
    with tempfile.TemporaryDirectory() as scratch:
        measure([*SHAKELOSS, "example", "bitola", scratch])
        records = []
        for file in sorted(Path(scratch).glob("synthetic_record_*.csv")):
            lines = [line for line in file.read_text().splitlines() if line[0].isdigit()]
            seconds, values = np.loadtxt(lines, delimiter=",").T
            records.append(Record(file.stem, seconds[1] - seconds[0], values))
        runs = [(record, pga) for record in records for pga in levels]
        for storeys in (1, 5):
            building = building_of(storeys)
            respond(building, *runs[0])  # compiles
            start = time.perf_counter()
            ours = [respond(building, *run).top_m for run in runs]
            middle = time.perf_counter()
            theirs = [peak_in_opensees(building, *run, scratch) for run in runs]
            own_s, peer_s = middle - start, time.perf_counter() - middle
            gap = np.abs(np.divide(ours, theirs) - 1).max()
            print(
                f"{storeys} storeys, {len(runs)} runs: {own_s:.3f} s, OpenSeesPy {peer_s:.1f} s, "
                f"{peer_s / own_s:.0f} x as fast; peaks differ by {gap:.0e} at most"
            )


if __name__ == "__main__":
    main()
