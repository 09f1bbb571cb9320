"""How much χ one unit of excess repulsion Δa = a_AB − a_AA gives. Energies are in kT."""

import math
from dataclasses import dataclass
from functools import cache

from mesodpd.model.errors import InputError

WATER_LIKE = 75.0
"""aρ of the fluid that has water's compressibility."""

BEAD_SLOPES = {3.0: 0.286, 5.0: 0.689}
CHAIN_SLOPES = {3.0: 0.306}
"""Groot and Warren's fits to binodals, by bead density, at aρ = 75."""

CRITICAL_EXCESS_REPULSION = 8.1
"""The Δa at which single beads demix at ρ = 3 and a = 25; see docs/validation/index.md."""

_BEAD_CRITICAL_CHI = 2.0
# The dissolved fraction is e^−χ here, so the binodal follows from infinite dilution alone.
# Nearer the critical point HNC has no solution on the binodal.
_HENRY_CHI = 6.0
_MOST_ITERATIONS = 30


@dataclass(frozen=True)
class Slope:
    """χ/Δa, and where it came from."""

    value: float
    source: str
    warnings: tuple[str, ...] = ()


def binodal_slope(density: float, like: float, chains: bool) -> Slope:
    """The slope at which coexisting compositions are Flory-Huggins's.

    Away from the published states, the nearest published slope is multiplied by the ratio of
    the HNC slopes at the two states, in which most of that theory's error cancels.
    """
    published = CHAIN_SLOPES if chains else BEAD_SLOPES
    nearest = min(published, key=lambda known: abs(known - density))
    source = (
        f"Groot and Warren's fit to binodals of {'chains' if chains else 'single beads'} "
        f"at density {nearest:g}"
    )
    if _is_water_like(density, like, nearest):
        caveat = "; `mesodpd validate` measures 8 to 18 % less for 2 to 10 beads" * chains
        return Slope(published[nearest], source + caveat)
    ratio = slope_ratio(density, like, nearest)
    value = published[nearest] * ratio
    warning = (
        f"The relation between χ and repulsion is uncalibrated at a bead density of {density:g} "
        f"with a like repulsion of {like:.4g} kT. Its slope, {value:.3f}, is computed by HNC; "
        "`mesodpd validate` measures it."
    )
    return Slope(value, f"computed: {source}, times the HNC ratio {ratio:.3f}", (warning,))


def slope_ratio(density: float, like: float, usual_density: float = 3.0) -> float:
    """χ/Δa of a fluid over that of the water-like fluid of `usual_density`, by HNC."""
    if _is_water_like(density, like, usual_density):
        return 1.0
    usual = dilute_excess(_HENRY_CHI, usual_density, WATER_LIKE / usual_density)
    return usual / dilute_excess(_HENRY_CHI, density, like)


def critical_slope(density: float, like: float, chains: bool) -> Slope:
    """The slope that puts DPD's critical point, which fluctuations shift, at χ = 2."""
    if chains or not _is_water_like(density, like, 3.0):
        raise InputError(
            'slope = "critical" is measured for single beads at density 3 with a like repulsion '
            "of 25 kT. For another fluid, run `mesodpd validate` and give the critical slope "
            "that it prints as a number."
        )
    return Slope(
        _BEAD_CRITICAL_CHI / CRITICAL_EXCESS_REPULSION,
        f"χ = 2 at the measured critical point of single beads, Δa = {CRITICAL_EXCESS_REPULSION}",
    )


def dilute_slope(chi: float, density: float, like: float, chains: bool) -> Slope:
    """The slope at which one bead in the other's pure fluid has this χ, by HNC."""
    if chains:
        raise InputError(
            'slope = "dilute" is computed for single beads only. For chains, '
            "`mesodpd calibrate --measure insertion` finds the repulsion."
        )
    wanted = chi or 1e-3  # At χ = 0 the slope is the limit of small χ.
    return Slope(
        wanted / dilute_excess(wanted, density, like), "computed by HNC at infinite dilution"
    )


@cache
def dilute_excess(chi: float, density: float, like: float) -> float:
    """The Δa at which turning one bead of a pure fluid into a solute costs χ kT, by HNC."""
    from mesodpd.param.prediction import solve_fluid
    from mesodpd.theory.hnc import NoSolutionError

    # Random mixing, χ = π ρ Δa / 15, overestimates χ, and χ(Δa) is concave: the secant
    # method then climbs to the root from below.
    last = last_chi = 0.0
    excess, solution = chi / (math.pi * density / 15), None
    try:
        for _ in range(_MOST_ITERATIONS):
            repulsion = [[like, like + excess], [like + excess, like]]
            solution = solve_fluid(repulsion, [density, 0.0], solution)
            solvent, solute = solution.excess_chemical_potentials
            reached = float(solute - solvent)
            if abs(reached) <= abs(last_chi) < abs(chi):  # The solute has become a hard sphere.
                break
            step = (chi - reached) * (excess - last) / (reached - last_chi)
            last, last_chi, excess = excess, reached, excess + step
            if abs(step) < 1e-4 * abs(excess):
                return excess
    except NoSolutionError:
        pass
    raise InputError(
        f"HNC finds no repulsion for χ = {chi:g} at a bead density of {density:g} with a like "
        f"repulsion of {like:.4g} kT. The density counts beads, not chains, and is usually 3; "
        "if it is meant, give `slope` as a number."
    )


def _is_water_like(density: float, like: float, published_density: float) -> bool:
    # Whole molecules in a small box miss the nominal density by a little.
    return math.isclose(density, published_density, rel_tol=0.005) and math.isclose(
        like * density, WATER_LIKE, rel_tol=0.02
    )
