"""Fit the two laws of mesodpd.param.matched to states.csv, and print them with their errors.

python -m calibration.matched.fit
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from calibration.matched.free_energy import FreeEnergy
from calibration.matched.measure import ROUGH_SLOPE, STATES
from mesodpd.model.arrays import FloatArray
from mesodpd.param import matched
from mesodpd.theory.mixtures import FloryHuggins

DEPTHS = (1.2, 1.3, 1.45, 1.7, 2.0, 2.5, 3.2)
"""Multiples of the critical χ."""
_LEAST_DISSOLVED = 0.03  # deeper quenches lie beyond the simulated states
SWAPS = {10: 0.0870, 12: 0.0376, 15: 0.01385}
"""What dissolves of single beads at each Δa, by identity swaps; see docs/validation/index.md."""


class Quench(NamedTuple):
    """A χ, the Δa that matches its gap, and how far both simulated fractions then lie too high."""

    lengths: tuple[int, int]
    chi: float
    excess: float
    shift: float
    rates: FloatArray
    """How the two fractions change with ln Δa."""


def free_energies() -> list[FreeEnergy]:
    """One for each pair of lengths in states.csv."""
    states = np.genfromtxt(STATES, delimiter=",", names=True)
    pairs = np.column_stack([states["long"], states["short"]])
    return [FreeEnergy(states[(pairs == pair).all(axis=1)]) for pair in np.unique(pairs, axis=0)]


def quenches(energy: FreeEnergy) -> Iterable[Quench]:
    """The matched states of one pair of lengths."""
    for depth in DEPTHS:
        gap = energy.theory.binodal(chi := depth * energy.theory.critical_chi)
        if gap and gap.lean + 1 - gap.rich > _LEAST_DISSOLVED:
            (excess, *ends), (deeper, *moved) = energy.matched(chi), energy.matched(1.02 * chi)
            rates = np.subtract(moved, ends) / np.log(deeper / excess)
            yield Quench(energy.lengths, chi, excess, ends[0] - gap.lean, rates)


def gap_law(points: list[Quench]) -> FloatArray:
    """The coefficients of ln(χ/Δa), fitted for the least error in the fractions."""
    terms = [matched.gap_terms(point.chi, point.lengths) for point in points]
    slopes = np.array([point.chi / point.excess for point in points])
    weights = np.array([np.abs(point.rates).max() for point in points])
    return np.asarray(np.linalg.lstsq(terms * weights[:, None], np.log(slopes) * weights)[0])


def anchored(law: FloatArray) -> FloatArray:
    """The law, scaled to the most precise simulations of two phases, a change of 0.4 %."""
    chis = {excess: FloryHuggins().chi_from_coexistence(x, 1 - x) for excess, x in SWAPS.items()}
    errors = [np.log(chi / a) - law @ matched.gap_terms(chi, (1, 1)) for a, chi in chis.items()]
    return np.append(law[0] + np.mean(errors), law[1:])


def mixing_law(energies: list[FreeEnergy]) -> tuple[FloatArray, float]:
    """The coefficients of Δa in one phase, and its scatter as a share of the critical Δa."""
    terms, excesses = [], []
    for energy in energies:
        scale = energy.theory.critical_chi / ROUGH_SLOPE
        for share in (0.0, 0.3, 0.6, 0.85):
            chi = energy.mixing_chi(matched.middle_fraction(0, energy.lengths), share * scale)
            terms.append(np.array(matched.mixing_terms(chi, energy.lengths)) / scale)
            excesses.append(share)
    law = np.linalg.lstsq(terms, excesses)[0]
    return law, float(np.std(terms @ law - excesses))


def miss(point: Quench, law: FloatArray) -> float:
    """The larger error of the two fractions at the law's Δa, to first order in its error."""
    wrong = np.log(point.chi / point.excess) - law @ matched.gap_terms(point.chi, point.lengths)
    return float(np.abs(point.shift + point.rates * wrong).max())


def main() -> None:
    """Print the laws, and each pair's largest error under a law that was fitted without it."""
    energies = free_energies()
    points = [point for energy in energies for point in quenches(energy)]
    mixing, scatter = mixing_law(energies)
    print(f"GAP_LAW = {tuple(anchored(gap_law(points)).round(4).tolist())}")
    print(f"MIXING_LAW = {tuple(mixing.round(4).tolist())}  # scatter {scatter:.3f}")
    print("lengths   χ/Δa at 1.2 χc   shift   largest error: fitted, left out")
    for energy in energies:
        own = [point for point in points if point.lengths == energy.lengths]
        laws = gap_law(points), gap_law([point for point in points if point not in own])
        errors = "".join(f"{max(miss(one, law) for one in own):12.3f}" for law in laws)
        print(
            f"{energy.lengths!s:10}{own[0].chi / own[0].excess:14.4f}{own[0].shift:+8.3f}{errors}"
        )


if __name__ == "__main__":
    main()
