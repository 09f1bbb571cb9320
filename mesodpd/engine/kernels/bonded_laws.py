"""Bond and angle forces. Each law is a row of `laws` (laws, 5):

bond:   k, rest length, 1 / max_extension² (0 if harmonic), the core's ε (0 if none) and σ²
angle:  k, cos θ0, sin θ0, θ0 or one of the two cosine forms, unused
"""

import math

import numpy as np

from mesodpd.engine.kernels.elementary import angle_from
from mesodpd.engine.kernels.tally import Triple
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Vector, lane
from mesodpd.vectors.target import inlined

COSINE, COSINE_SQUARED = -1.0, -2.0
_TINY = 1e-12


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def combined(weight_a: float, a: Triple, weight_b: float, b: Triple) -> Triple:
    return (
        weight_a * a[0] + weight_b * b[0],
        weight_a * a[1] + weight_b * b[1],
        weight_a * a[2] + weight_b * b[2],
    )


@inlined
def triple(vector: Vector) -> Triple:
    return np.float64(lane(vector, 0)), np.float64(lane(vector, 1)), np.float64(lane(vector, 2))


@inlined
def _core_power(laws: Array, law: int, squared: float) -> float:
    """(σ/r)⁶, and ½ from the core's end on, where its force and its energy vanish."""
    ratio = laws[law, 4] / max(squared, 1e-4 * laws[law, 4])
    return float(max(ratio * ratio * ratio, 0.5))


@inlined
def bond_force(laws: Array, law: int, arm: Vector) -> Vector:
    """The force on the bead that `arm` points to. Past a FENE bond's reach it is enormous."""
    stiffness, rest, inverse_limit = laws[law, 0], laws[law, 1], laws[law, 2]
    if rest + inverse_limit > 0:
        length = max(math.sqrt(dot(triple(arm), triple(arm))), _TINY)
        stretch = length - rest
        stiffness *= stretch / (length * max(1 - stretch * stretch * inverse_limit, _TINY))
        if laws[law, 3] > 0:
            power = _core_power(laws, law, stretch * stretch)
            apart = math.copysign(max(abs(stretch), _TINY), stretch)
            stiffness -= 48 * laws[law, 3] * power * (power - 0.5) / (apart * length)
    return arm * -stiffness


@inlined
def bond_energy(laws: Array, law: int, arm: Triple) -> float:
    stiffness, rest, inverse_limit = laws[law, 0], laws[law, 1], laws[law, 2]
    squared = (math.sqrt(dot(arm, arm)) - rest) ** 2
    core = 0.0
    if laws[law, 3] > 0:
        core = 4 * laws[law, 3] * (_core_power(laws, law, squared) - 0.5) ** 2
    if inverse_limit != 0:
        squared = -math.log(max(1 - squared * inverse_limit, _TINY)) / inverse_limit
    return float(stiffness * squared / 2 + core)


@inlined
def angle_forces(laws: Array, law: int, a: Triple, b: Triple) -> tuple[Triple, Triple, float]:
    """The forces on the ends of the arms a and b from the vertex, and the energy."""
    k, rest_cosine, rest_sine, rest = laws[law, 0], laws[law, 1], laws[law, 2], laws[law, 3]
    aa, bb = max(dot(a, a), _TINY), max(dot(b, b), _TINY)
    inverse = 1 / math.sqrt(aa * bb)
    cosine = dot(a, b) * inverse
    sine = math.sqrt(max(1 - cosine * cosine, _TINY))
    if rest == COSINE_SQUARED:
        pull = k * (rest_cosine - cosine)
        energy = pull * (rest_cosine - cosine) / 2
    elif rest == COSINE:
        energy = k * (1 - cosine * rest_cosine - sine * rest_sine)
        pull = k * (rest_cosine - rest_sine * cosine / sine)
    else:
        bend = angle_from(cosine, sine) - rest
        energy, pull = k * bend * bend / 2, k * bend / sine
    # pull is −dU/d(cos θ).
    on_a = combined(pull * inverse, b, -pull * cosine / aa, a)
    on_b = combined(pull * inverse, a, -pull * cosine / bb, b)
    return on_a, on_b, energy
