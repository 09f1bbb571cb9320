"""The repulsions at which chains of equal beads have Flory-Huggins's gap. Energies are in kT.

    a_i = a exp(0.6 (N_shortest^−½ − N_i^−½)),    a_ij = √(a_i a_j) + Δa(χ, N_i, N_j)

Δa sets the width of the gap. A chain's own beads shield it, most of all when it is dilute, which
moves the gap towards the longer chain; its raised like repulsion moves the gap back. The laws
for Δa are fitted to simulations by calibration/matched, and docs/chi.md has their accuracy.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from mesodpd.theory.mixtures import FloryHuggins, FractionPair

Lengths: TypeAlias = tuple[float, float]

LONGEST = 30
"""The longest chain that the laws were built from."""
SHALLOWEST = 1.2
"""From this multiple of the critical χ up, the gap is matched."""
GAP_CLOSES_AT = 1.07
"""About the multiple at which the simulated gap closes."""
SEPARATED_FROM, MIXED_UP_TO = 1.15, 0.9
"""The multiples of the critical χ at which the two laws end. Between them Δa is interpolated."""

GAP_LAW = (-1.5355, 0.6189, -0.3054, 0.0828, -0.0948, 0.3744, -0.739)
"""ln(χ/Δa) = Σ coefficient × `gap_terms`."""
MIXING_LAW = (0.2573, 4.3795, -2.1451, 0.2763, 0.1705, 0.2798, 0.3471)
"""Δa = Σ coefficient × `mixing_terms`."""

_STIFFENING = 0.6
# ln of a bead's volume at one pressure: its rise with ln a, and its fall with each bond it has.
_SWELLING, _BOND_SHRINKAGE = 0.43, 0.06
_DENSITY_EXPONENT = 1.3  # d ln(χ/Δa) / d ln ρ


def stiffening(length: float, shortest: float) -> float:
    """ln of a chain's like repulsion over that of the shortest molecule in the mixture."""
    return _STIFFENING * (1 / math.sqrt(shortest) - 1 / math.sqrt(length))


def bead_volume(length: float) -> float:
    """Of a stiffened chain's bead, in a unit that is the same for all lengths at one pressure."""
    return math.exp(_SWELLING * stiffening(length, 1) + _BOND_SHRINKAGE / length)


def stiffening_cost(lengths: Lengths) -> float:
    """Δa over that which beads need if they are not stiffened, and so stay denser."""
    return math.exp(0.78 * stiffening(max(lengths), min(lengths)) ** 2)


def excess_repulsion(chi: float, lengths: Lengths) -> float:
    """Δa for a χ per bead, where equal amounts of the two phases have a density of 3.

    Below the critical point it gives Flory-Huggins's free energy of mixing instead of a gap.
    """
    critical = FloryHuggins(lengths).critical_chi
    mixed, separated = MIXED_UP_TO * critical, SEPARATED_FROM * critical
    if chi <= mixed:
        return float(np.dot(MIXING_LAW, mixing_terms(chi, lengths)))
    if chi >= separated:
        return chi / math.exp(np.dot(GAP_LAW, gap_terms(chi, lengths)))
    ends = [excess_repulsion(end, lengths) for end in (mixed, separated)]
    return float(np.interp(chi, [mixed, separated], ends))


def crowding(chi: float, pair: Lengths, mixture: Sequence[tuple[float, float]]) -> float:
    """The factor on Δa in a box of another overall composition, given as (length, bead fraction).

    At a fixed overall density, more of the bulkier bead compresses both phases, which raises χ.
    """
    first = middle_fraction(chi, pair)
    own = first * bead_volume(pair[0]) + (1 - first) * bead_volume(pair[1])
    mean = sum(share * bead_volume(length) for length, share in mixture)
    return float((own / mean * sum(share for _, share in mixture)) ** _DENSITY_EXPONENT)


def middle_fraction(chi: float, lengths: Lengths) -> float:
    """The first chain's fraction in the middle of the gap, or of the narrowest that is matched."""
    theory = FloryHuggins(lengths)
    gap = _gap(max(chi, SEPARATED_FROM * theory.critical_chi), lengths)
    return (gap.lean + gap.rich) / 2


def acting_chi(excess: float, lengths: Lengths) -> float:
    """About the χ whose gap has the simulated width, if all like repulsions are the same."""
    from scipy.optimize import brentq

    excess *= stiffening_cost(lengths)
    reach = abs(excess) + 1
    return float(brentq(lambda chi: excess_repulsion(chi, lengths) - excess, -reach, reach))


def gap_terms(chi: float, lengths: Lengths) -> list[float]:
    """What ln(χ/Δa) is linear in. All stay bounded for any length and any depth of quench."""
    gap, (mean, unlike) = _gap(chi, lengths), _shortness(lengths)
    # What dissolves of each chain in the other's phase, the longer first.
    long, short = sorted([gap.lean, 1 - gap.rich])
    return [1, mean, mean**2, unlike, unlike**2, long * mean, short * mean]


def mixing_terms(chi: float, lengths: Lengths) -> list[float]:
    """What Δa is linear in. The first is there because unlike lengths do not mix ideally."""
    mean, unlike = _shortness(lengths)
    return [
        unlike**2,
        chi,
        chi * mean,
        chi * mean**2,
        chi * unlike,
        chi * unlike**2,
        max(chi, 0) ** 2,
    ]


def _shortness(lengths: Lengths) -> tuple[float, float]:
    """The mean and the difference of N^−½, with which the share of a chain's own contacts goes."""
    first, second = (1 / math.sqrt(length) for length in lengths)
    return (first + second) / 2, abs(first - second)


def _gap(chi: float, lengths: Lengths) -> FractionPair:
    gap = FloryHuggins(lengths).binodal(chi)
    assert gap is not None
    return gap
