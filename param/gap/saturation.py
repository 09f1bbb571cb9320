"""How a measured solubility of a solid bears on the gap of the liquids."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Compositions, Solid
from mesodpd.param.gap.binary import Binary
from mesodpd.param.gap.law import GapLaw, Target, half_width
from mesodpd.param.gap.regression import IMMISCIBILITIES
from mesodpd.param.gap.search import closest_fluid
from mesodpd.param.gap.unlike_beads import UnlikeBeads

SINGLE_BEADS = (1, 1)

_PUREST = 200.0  # log odds


def saturation_table(
    points: Compositions | None, solid: Solid | None, pair: Binary, guide: GapLaw | None
) -> FloatArray:
    """ln(a/a_solid) of each saturated solution, at each of `IMMISCIBILITIES`.

    The activity a is that in the DPD liquid of single beads. Its skew is the one that `guide`
    gives at that temperature or, without one, that of the real volumes.
    """
    if points is None or solid is None:
        return np.empty((0, len(IMMISCIBILITIES)))
    if pair.basis != "mole":
        raise InputError("Solubilities of a solid are fitted for small molecules, not polymers.")
    rows, solute = [], int(solid.component != points.component)
    for kelvin, fraction in zip(points.temperatures.tolist(), points.fractions, strict=True):
        target = guide.at(kelvin) if guide else Target(0.0)
        sizes = closest_fluid(pair.volume_ratio(kelvin), target, "mole", SINGLE_BEADS).fluid.sizes
        # Rounded, so that many points share the work of a few fluids.
        fluid = UnlikeBeads(SINGLE_BEADS, math.exp(round(math.log(sizes[0] / sizes[1]), 2)))
        strengths = IMMISCIBILITIES if target.centre is None else _of_equal_width(fluid)
        activities = [fluid.log_activities(logit(fraction), t)[solute] for t in strengths.tolist()]
        rows.append(np.array(activities) - solid.log_activity(kelvin))
    return np.array(rows)


def saturated_fraction(law: GapLaw, pair: Binary, solid: Solid, kelvin: float) -> float:
    """The first substance's mole fraction in the liquid that the solid saturates, or NaN."""
    if kelvin >= solid.melting_point or (wanted := solid.log_activity(kelvin)) >= 0:
        return math.nan
    match = closest_fluid(pair.volume_ratio(kelvin), law.at(kelvin), "mole", SINGLE_BEADS)
    fluid, solute = match.fluid, int(solid.component != pair.at(kelvin)[0].name)
    assert isinstance(fluid, UnlikeBeads)
    sign = 1 - 2 * solute

    def excess(log_odds: float) -> float:
        """The odds are those of the substance that crystallises."""
        return float(fluid.log_activities(sign * log_odds, match.strength)[solute]) - wanted

    lean, rich = sorted(sign * fluid.log_odds(match.strength))
    low, high = (-_PUREST, lean) if excess(lean) > 0 else (rich, _PUREST)
    if excess(low) * excess(high) > 0:
        return math.nan
    return float(expit(sign * brentq(excess, low, high)))


@lru_cache(maxsize=256)
def _of_equal_width(fluid: UnlikeBeads) -> FloatArray:
    """The fluid's strengths at which its gap is as wide as at each of `IMMISCIBILITIES`."""
    strengths = np.geomspace(1e-3, math.e * IMMISCIBILITIES[-1], 40)
    widths = [np.ptp(fluid.log_odds(t)) / 2 for t in strengths.tolist()]
    matching = np.interp(half_width(IMMISCIBILITIES), widths, strengths)
    return np.where(IMMISCIBILITIES > 1e-9, matching, IMMISCIBILITIES)
