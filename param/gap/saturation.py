"""How a measured solubility of a solid bears on the gap of the liquids."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Compositions, Solid
from mesodpd.param.gap.activities import log_activities
from mesodpd.param.gap.binary import Binary
from mesodpd.param.gap.law import GapLaw, Target, half_width
from mesodpd.param.gap.regression import IMMISCIBILITIES
from mesodpd.param.gap.search import closest_fluid
from mesodpd.param.gap.unlike_beads import UnlikeBeads

SINGLE_BEADS = (1, 1)

_STEP, _FLATTEST = 1e-3, 0.25  # in ln x; and the least slope, which vanishes at a spinodal
_RATIO_STEP = 0.02
_PUREST = 200.0  # log odds


def saturation_table(
    points: Compositions | None, solid: Solid | None, pair: Binary, guide: GapLaw | None
) -> FloatArray:
    """ln(a/a_solid)/(d ln a/d ln x) of each saturated solution, at each of `IMMISCIBILITIES`.

    That is the relative error of the solubility, to first order. The activity a is that in the DPD
    liquid of single beads. Its skew is the one that `guide` gives at that temperature or, without
    one, that of the real volumes.
    """
    if points is None or solid is None:
        return np.empty((0, len(IMMISCIBILITIES)))
    if pair.basis != "mole":
        raise InputError("Solubilities of a solid are fitted for small molecules, not polymers.")
    rows, solute = [], int(solid.component != points.component)
    for kelvin, fraction in zip(points.temperatures.tolist(), points.fractions, strict=True):
        target = guide.at(kelvin) if guide else Target(0.0)
        fluid, _ = _single_beads(pair.volume_ratio(kelvin), target)
        strengths = IMMISCIBILITIES if target.centre is None else _of_equal_width(fluid)
        x = 1 - fraction if solute else fraction
        odds = (1 - 2 * solute) * logit([x, x * math.exp(-_STEP)])
        here, below = np.array(
            [log_activities(fluid, odds, t)[:, solute] for t in strengths.tolist()]
        ).T
        slopes = np.maximum((here - below) / _STEP, _FLATTEST)
        # Far inside the gap the activity means nothing, and must not fall back to the solid's.
        rows.append((np.maximum.accumulate(here) - solid.log_activity(kelvin)) / slopes)
    return np.array(rows)


def saturated_fraction(law: GapLaw, pair: Binary, solid: Solid, kelvin: float) -> float:
    """The first substance's mole fraction in the liquid that the solid saturates, or NaN."""
    if kelvin >= solid.melting_point or (wanted := solid.log_activity(kelvin)) >= 0:
        return math.nan
    fluid, strength = _single_beads(pair.volume_ratio(kelvin), law.at(kelvin))
    solute = int(solid.component != pair.at(kelvin)[0].name)
    sign = 1 - 2 * solute

    def excess(log_odds: float) -> float:
        """The odds are those of the substance that crystallises."""
        return float(log_activities(fluid, sign * log_odds, strength)[solute]) - wanted

    lean, rich = sorted(sign * fluid.log_odds(strength))
    low, high = (-_PUREST, lean) if excess(lean) > 0 else (rich, _PUREST)
    if excess(low) * excess(high) > 0:
        return math.nan
    return float(expit(sign * brentq(excess, low, high)))


def _single_beads(volume_ratio: float, target: Target) -> tuple[UnlikeBeads, float]:
    """The fluid and its strength. Its ratio is rounded, so that many points share its work."""
    match = closest_fluid(volume_ratio, target, "mole", SINGLE_BEADS)
    steps = round(math.log(match.fluid.sizes[0] / match.fluid.sizes[1]) / _RATIO_STEP)
    return UnlikeBeads(SINGLE_BEADS, math.exp(steps * _RATIO_STEP)), match.strength


@lru_cache(maxsize=256)
def _of_equal_width(fluid: UnlikeBeads) -> FloatArray:
    """The fluid's strengths at which its gap is as wide as at each of `IMMISCIBILITIES`."""
    strengths = np.geomspace(1e-3, math.e * IMMISCIBILITIES[-1], 40)
    widths = [np.ptp(fluid.log_odds(t)) / 2 for t in strengths.tolist()]
    matching = np.interp(half_width(IMMISCIBILITIES), widths, strengths)
    return np.where(IMMISCIBILITIES > 1e-9, matching, IMMISCIBILITIES)
