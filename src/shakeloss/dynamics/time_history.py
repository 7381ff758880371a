"""A shear building's nonlinear response: Newmark's average acceleration, and Newton's method."""

import math
from dataclasses import dataclass

import numpy as np

from shakeloss.dynamics.building import ShearBuilding
from shakeloss.dynamics.records import Record
from shakeloss.numerics.arrays import Array
from shakeloss.numerics.compiled import inline, kernel
from shakeloss.shaking.measures import METRES_PER_S2_PER_G

_STEPS_IN_FIRST_MODE, _STEPS_IN_THIRD_MODE = 150, 25
_TOLERANCE = 1e-9  # of an unbalanced force, over the ground storey's strength
_MASS, _STIFFNESS, _STRENGTH = range(3)


@dataclass(frozen=True)
class Response:
    """Of one run. The arrays are per storey; lengths are in m and energies in kJ."""

    converged: bool
    top_m: float
    drift_m: Array
    hysteretic_kj: Array
    # Input less kinetic, damping and absorbed energy, as a share of the input.
    energy_error: float
    history: Array  # (step, drift and force, storey), if it was asked for


def steps_per_sample(building: ShearBuilding, record: Record) -> int:
    periods = building.periods_s
    longest = min(periods[0] / _STEPS_IN_FIRST_MODE, periods[:3][-1] / _STEPS_IN_THIRD_MODE)
    return math.ceil(record.step_s / longest - 1e-9)


def ground_motion(building: ShearBuilding, record: Record, pga: float) -> Array:
    """In m/s², scaled to a PGA in g, with time for the building's last swing."""
    return record.from_rest(building.periods_s[0]) * (pga / record.pga * METRES_PER_S2_PER_G)


def respond(
    building: ShearBuilding, record: Record, pga: float, iterations: int = 50, history: bool = False
) -> Response:
    ground, storeys = ground_motion(building, record, pga), len(building.mass_t)
    properties = np.array([building.mass_t, building.stiffness_kn_m, building.yield_kn])
    steps = steps_per_sample(building, record)
    state, found = np.zeros((9, storeys)), np.zeros((3, storeys))
    trace = np.zeros((((len(ground) - 1) * steps + 1) * history, 2, storeys))
    laws = building.hardening, *building.rayleigh
    converged, top, error = _integrate(
        properties, *laws, ground, record.step_s / steps, steps, iterations, state, found, trace
    )
    # Rounding leaves a trace of energy in a storey that never yielded.
    yielded = found[0] > building.yield_kn / building.stiffness_kn_m
    return Response(converged, top, found[0], np.maximum(found[2], 0) * yielded, error, trace)


def park_ang(building: ShearBuilding, response: Response, beta: float, by_energy: bool) -> float:
    """DI = d_max / d_u + beta E / (F_y d_u) per storey (Park and Ang 1985).

    The building's is their mean weighted by hysteretic energy; or the largest, if so asked or if
    nothing yielded.
    """
    energy = response.hysteretic_kj
    storeys = (response.drift_m + beta * energy / building.yield_kn) / building.ultimate_m
    return float(storeys @ energy / energy.sum() if by_energy and energy.any() else storeys.max())


@inline
def _solve(diagonal: Array, spring: Array, x: Array) -> None:
    """Overwrite the forces x with the floors' displacements; `diagonal` holds the masses."""
    top = len(x) - 1
    diagonal[top] += spring[top]
    for i in range(top - 1, -1, -1):
        share = spring[i + 1] / diagonal[i + 1]
        diagonal[i] += spring[i] + spring[i + 1] * (1 - share)
        x[i] += share * x[i + 1]
    x[0] /= diagonal[0]
    for i in range(1, top + 1):
        x[i] = (x[i] + spring[i] * x[i - 1]) / diagonal[i]


@kernel
def _integrate(
    properties: Array,
    hardening: float,
    on_mass: float,
    on_stiffness: float,
    ground: Array,
    h: float,
    steps: int,
    iterations: int,
    state: Array,
    found: Array,
    trace: Array,
) -> tuple[bool, float, float]:
    """`found` gets each storey's peak drift, absorbed energy and hysteretic energy."""
    mass, stiffness, strength = properties[_MASS], properties[_STIFFNESS], properties[_STRENGTH]
    u, v, a, force, move, trial = state[0], state[1], state[2], state[3], state[4], state[5]
    unbalanced, diagonal, spring = state[6], state[7], state[8]
    storeys, tolerance = len(mass), _TOLERANCE * strength[0]
    top = supplied = damped = before = 0.0
    rate = 2 / h
    for sample in range(len(ground) - 1):
        for step in range(1, steps + 1):
            now = ground[sample] + (ground[sample + 1] - ground[sample]) * step / steps
            for i in range(storeys):  # the first try is elastic, with the forces as they stand
                move[i] = 0.0
            for attempt in range(iterations + 1):
                above = worst = 0.0
                for i in range(storeys - 1, -1, -1):
                    slip = move[i] - (move[i - 1] if i else 0.0)
                    drift = u[i] - (u[i - 1] if i else 0.0) + slip
                    speed = rate * slip - v[i] + (v[i - 1] if i else 0.0)
                    centre, reach = hardening * stiffness[i] * drift, (1 - hardening) * strength[i]
                    elastic = force[i] + stiffness[i] * slip
                    trial[i] = min(max(elastic, centre - reach), centre + reach)
                    slope = 1.0 if trial[i] == elastic else hardening
                    spring[i] = stiffness[i] * (slope + on_stiffness * rate)
                    shear = trial[i] + on_stiffness * stiffness[i] * speed
                    velocity = rate * move[i] - v[i]
                    inertia = now + rate * (velocity - v[i]) - a[i] + on_mass * velocity
                    unbalanced[i] = above - shear - mass[i] * inertia
                    diagonal[i] = mass[i] * rate * (rate + on_mass)
                    above, worst = shear, max(worst, abs(unbalanced[i]))
                if attempt and worst <= tolerance:
                    break
                if attempt == iterations:
                    return False, top, math.nan
                _solve(diagonal, spring, unbalanced)
                for i in range(storeys):
                    move[i] += unbalanced[i]
            for i in range(storeys):
                slip = move[i] - (move[i - 1] if i else 0.0)
                supplied -= mass[i] * (before + now) / 2 * move[i]
                damped += (
                    on_mass * mass[i] * move[i] ** 2 + on_stiffness * stiffness[i] * slip**2
                ) / h
                found[1, i] += (force[i] + trial[i]) / 2 * slip
                velocity = rate * move[i] - v[i]
                a[i] = rate * (velocity - v[i]) - a[i]
                u[i], v[i], force[i] = u[i] + move[i], velocity, trial[i]
                found[0, i] = max(found[0, i], abs(u[i] - (u[i - 1] if i else 0.0)))
            top, before = max(top, abs(u[storeys - 1])), now
            for i in range(storeys if len(trace) else 0):
                trace[sample * steps + step, 0, i] = u[i] - (u[i - 1] if i else 0.0)
                trace[sample * steps + step, 1, i] = force[i]
    left = supplied - damped
    for i in range(storeys):
        left -= mass[i] * v[i] ** 2 / 2 + found[1, i]
        found[2, i] = found[1, i] - force[i] ** 2 / (2 * stiffness[i])
    return True, top, left / supplied
