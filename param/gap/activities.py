"""Activities in a DPD liquid of two single beads, at any composition.

The free energy is Flory-Huggins's with a χ that is a polynomial in m = φ₂ − φ₁. Four of its six
terms give each bead HNC's ln γ at infinite dilution, and HNC's slope there. The other two make the
fluid's two liquids coexist; where there is no gap, the highest terms fade with the coupling.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, log_expit

from mesodpd.model.arrays import FloatArray
from mesodpd.param.gap.liquids import coupling, pure_liquid
from mesodpd.param.gap.unlike_beads import UnlikeBeads

# Columns: 1, m, and (1 − m²) times m², m³, 1 and m.
_POLYNOMIALS = np.array(
    [
        [1, 0, 0, 0, 1, 0],
        [0, 1, 0, 0, 0, 1],
        [0, 0, 1, 0, -1, 0],
        [0, 0, 0, 1, 0, -1],
        [0, 0, -1, 0, 0, 0],
        [0, 0, 0, -1, 0, 0],
    ],
    dtype=float,
)
# The strengths between which the two liquids' compositions tell the highest terms.
_NEAR_CRITICAL, _NEARLY_PURE = 1e-3, 0.3
_KNOTS = (0.0, 0.4, 0.7, 1.0, 1.15, 1.3, 1.45, 1.65, 2.0, 2.6, 3.6, 5.0)  # a₁₂/√(a₁₁a₂₂)
_TRACES = np.array([-20.0, -9.0])  # log odds at which the dilute limit and its slope are read
# The slope of a very insoluble bead holds only for a trace, and would twist the polynomial.
_STEEPEST = 6.0


def log_activities(fluid: UnlikeBeads, log_odds: ArrayLike, strength: float) -> FloatArray:
    """ln(x γ) of both beads against their pure liquids, along the last axis."""
    return np.asarray(_terms(fluid, log_odds) @ _weights(fluid, strength))


def _terms(fluid: UnlikeBeads, log_odds: ArrayLike) -> FloatArray:
    """[..., bead, term]: ln a at χ = 0, and what each polynomial adds to it."""
    sign, sizes = np.array([1, -1]), np.array(fluid.sizes)
    own_odds = sign * (np.asarray(log_odds)[..., None] + math.log(sizes[0] / sizes[1]))
    own, other = expit(own_odds), expit(-own_odds)
    m = sign * (other - own)
    athermal = log_expit(own_odds) + (1 - sizes / sizes[::-1]) * other
    chis = polyval(m, _POLYNOMIALS) - 2 * sign * own * polyval(m, polyder(_POLYNOMIALS))
    return np.stack([athermal, *(sizes * other**2 * chis)], axis=-1)


@lru_cache(maxsize=256)
def _dilute_limits(fluid: UnlikeBeads) -> PchipInterpolator:
    """Against the coupling: ln γ∞ and d ln γ/dx of the first bead, then those of the second."""
    pair = [pure_liquid(density, 1) for density in fluid.densities(0.0)]
    crosses = math.sqrt(pair[0].repulsion * pair[1].repulsion) * np.array(_KNOTS)
    rows = []
    for cross in crosses.tolist():
        row = []
        for solute, solvent in (pair, pair[::-1]):
            limit, slope = solvent.dissolves(solute, cross)
            steepest = _STEEPEST * max(limit, 1) * max(solvent.density / solute.density, 1)
            row += [limit, max(slope, -steepest)]
        rows.append(row)
    return PchipInterpolator([coupling(pair[0], pair[1], a) for a in crosses.tolist()], rows)


@lru_cache(maxsize=256)
def _dilute_terms(fluid: UnlikeBeads) -> FloatArray:
    """What each term adds to those four."""
    rows = []
    for bead, sign in enumerate((1, -1)):
        log_gammas = _terms(fluid, sign * _TRACES)[:, bead]
        log_gammas[:, 0] -= log_expit(_TRACES)
        rows += [log_gammas[0], (log_gammas[1] - log_gammas[0]) / np.ptp(expit(_TRACES))]
    return np.array(rows)


@lru_cache(maxsize=20_000)
def _weights(fluid: UnlikeBeads, strength: float) -> FloatArray:
    limits = _dilute_limits(fluid)
    wanted = limits(np.clip(fluid.coupling(strength), limits.x[0], limits.x[-1]))
    if (nearest := min(max(strength, _NEAR_CRITICAL), _NEARLY_PURE)) != strength:
        scale = fluid.coupling(strength) / fluid.coupling(nearest)
        fading = min(scale, 1) ** 3 if scale > 0 else 0.0
        middle, values = np.eye(7)[3:5], fading * _weights(fluid, nearest)[3:5]
    else:
        middle, values = np.diff(_terms(fluid, fluid.log_odds(strength)), axis=0)[0], np.zeros(2)
    rows = np.vstack([_dilute_terms(fluid), middle])
    return np.append(1, np.linalg.solve(rows[:, 1:], np.append(wanted, values) - rows[:, 0]))
