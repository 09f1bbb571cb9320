"""The search for the DPD fluid whose gap is closest to a target."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from mesodpd.model.arrays import FloatArray
from mesodpd.param.gap import equal_chains, unlike_beads
from mesodpd.param.gap.equal_chains import EqualChains
from mesodpd.param.gap.law import ISING_BETA, GapBasis, Target
from mesodpd.param.gap.unlike_beads import UnlikeBeads
from mesodpd.theory.mixtures import FloryHuggins

Fluid = UnlikeBeads | EqualChains
Lengths = tuple[int, int]

_HIGHEST_CHI = 8.0  # per bead; the repulsions then still suit dt = 0.04
_LARGEST_DISTORTION = 3.0
_CHAIN_LENGTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 19, 24, equal_chains.LONGEST)
_BLEND_LENGTH = 4  # of the shorter polymer; longer chains relax far more slowly
_POLYMER_RATIO = 12.0  # of the volumes; above it the larger molecule is taken as a polymer

# Each of these costs one unit: a fraction off by 0.005, a trace above 0.001 off by a factor of
# e^0.5, and a ratio of volumes off by e^(1/3).
_PER_FRACTION, _PER_LOG, _SMALLEST_TRACE, _PER_DISTORTION = 200.0, 2.0, 1e-3, 3.0
_WIDEST = 12.0


@dataclass(frozen=True)
class Match:
    """A DPD fluid that stands for two real liquids."""

    fluid: Fluid
    strength: float
    volume_ratio: float
    """Of the real molecules, the first's over the second's."""
    distortion: float
    """ln of the same ratio in the model over the real one."""

    @property
    def shift(self) -> float:
        """ln of the real molecules in a simulated one, the first's over the second's."""
        first, second = self.fluid.sizes
        return math.log(first / second / self.volume_ratio) - self.distortion

    def log_odds(self, basis: GapBasis) -> FloatArray:
        """Of the first real substance in the two liquids."""
        by_mole = self.fluid.log_odds(self.strength) + self.shift
        return by_mole + math.log(self.volume_ratio) * (basis == "volume")

    def miss(self, target: Target, basis: GapBasis) -> float:
        """The larger difference from the target's two fractions; 0 if it has none."""
        if target.centre is None or target.immiscibility <= 0:
            return 0.0
        return float(np.abs(expit(self.log_odds(basis)) - expit(target.log_odds)).max())


@lru_cache(maxsize=256)
def closest_fluid(
    volume_ratio: float,
    target: Target,
    basis: GapBasis = "mole",
    beads: Lengths | None = None,
    blend: bool = False,
) -> Match:
    """The cross repulsion sets the gap's width, and the model's ratio of volumes its skew.

    That ratio stays near the real one wherever the compositions allow it.

    Args:
        beads: the molecules' lengths, if they are not to be chosen.
        blend: whether both substances are polymers.
    """
    polymers = basis == "volume" or abs(math.log(volume_ratio)) > math.log(_POLYMER_RATIO)
    if beads is not None:
        options = [beads]
    elif polymers:
        shorter = _BLEND_LENGTH if blend else 1
        options = _both_ways(shorter, [n for n in _CHAIN_LENGTHS if n >= shorter])
    else:
        options = _both_ways(1, list(range(1, unlike_beads.LONGEST + 1)))
    # Walk downhill from the lengths that Flory-Huggins would need.
    options.sort(key=lambda lengths: lengths[0] / lengths[1])

    @cache
    def tuned(index: int) -> tuple[Match, float]:
        return _tuned(volume_ratio, target, basis, options[index], polymers)

    def cost(index: int) -> float:
        return tuned(index)[1]

    log_ratios = np.log([first / second for first, second in options])
    here = int(np.abs(log_ratios - _log_ratio_for(target, volume_ratio, basis)).argmin())
    while True:
        near = range(max(here - 1, 0), min(here + 2, len(options)))
        if (best := min(near, key=cost)) == here:
            return tuned(here)[0]
        here = best


def best_strength(fluid: Fluid, log_odds: FloatArray, offset: float = 0.0) -> float:
    """The strength at which a fluid's gap, plus `offset`, comes closest to these log odds."""

    def residuals(width: FloatArray) -> FloatArray:
        return _misfit(fluid.log_odds(_strength(width[0])) + offset, log_odds)

    found = least_squares(
        residuals,
        [_first_width(Target.between(*log_odds.tolist()))],
        bounds=(0, _strongest(fluid.beads) ** ISING_BETA),
    )
    return _strength(found.x[0])


def _log_ratio_for(target: Target, volume_ratio: float, basis: GapBasis) -> float:
    """Of the sizes that put the theory's critical point at the centre of a narrow gap."""
    if target.centre is None or target.immiscibility > 1:
        return math.log(volume_ratio)
    return -target.centre / (1.5 if basis == "mole" else 0.5)


def _both_ways(shorter: int, longer: list[int]) -> list[Lengths]:
    return list(dict.fromkeys(pair for n in longer for pair in ((n, shorter), (shorter, n))))


def _tuned(
    volume_ratio: float, target: Target, basis: GapBasis, beads: Lengths, polymers: bool
) -> tuple[Match, float]:
    """The best match with these lengths, and its cost."""
    widest = None if polymers else UnlikeBeads.widest_ratio(beads)
    natural = math.log(volume_ratio * beads[1] / beads[0])
    low, high = -_LARGEST_DISTORTION, _LARGEST_DISTORTION
    if widest is not None:
        low, high = -math.log(widest) - natural, math.log(widest) - natural

    def match(distortion: float, width: float) -> Match:
        ratio = math.exp(natural + distortion)
        fluid = EqualChains(beads) if widest is None else UnlikeBeads(beads, ratio)
        is_free = target.centre is not None and target.immiscibility > 0
        strength = _strength(width) if is_free else min(target.immiscibility, _strongest(beads))
        return Match(fluid, strength, volume_ratio, distortion)

    def residuals(knobs: FloatArray) -> FloatArray:
        misfit = _misfit(match(*knobs.tolist()).log_odds(basis), target.log_odds)
        return np.append(misfit * (target.centre is not None), _PER_DISTORTION * knobs[0])

    found = least_squares(
        residuals,
        [min(max(0.0, low), high), _first_width(target)],
        bounds=([low, 0], [high, _strongest(beads) ** ISING_BETA]),
    )
    # Rounding keeps the model the same on every processor.
    best = match(*found.x.round(4).tolist())
    if widest is None:  # Among equals, the chains are like the real ones.
        reach = math.log(equal_chains.LONGEST / min(beads))
        real = min(max(math.log(volume_ratio), -reach), reach)
        awkwardness = 0.3 * (math.log(beads[0] / beads[1]) - real) ** 2
    else:  # Among equals, the beads are alike and few.
        awkwardness = math.log(best.fluid.sizes[0] / best.fluid.sizes[1] * beads[1] / beads[0]) ** 2
        awkwardness += 0.15 * math.log(max(beads))
    return best, 2 * float(found.cost) + awkwardness


def _strongest(beads: Lengths) -> float:
    return _HIGHEST_CHI / FloryHuggins(beads).critical_chi - 1


def _strength(width: float) -> float:
    """The search runs in t^β, in which the gap opens smoothly."""
    return float(width ** (1 / ISING_BETA))


def _first_width(target: Target) -> float:
    return float(min(max(target.immiscibility, 1e-3), 2.5) ** ISING_BETA)


def _misfit(found: FloatArray, wanted: FloatArray) -> FloatArray:
    def stretched(log_odds: FloatArray) -> FloatArray:
        first, second = expit(log_odds), expit(-log_odds)
        traces = np.log((first + _SMALLEST_TRACE) / (second + _SMALLEST_TRACE))
        return np.asarray(_PER_FRACTION * first + _PER_LOG * traces)

    # Between phases that are both pure, only the width is left to tell one fluid from another.
    widths = [min(float(np.ptp(one)) / 2, _WIDEST) for one in (found, wanted)]
    return np.append(stretched(found) - stretched(wanted), 0.1 * (widths[0] - widths[1]))
