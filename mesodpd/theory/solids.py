"""The solubility of a pure solid in a binary liquid, by a mean-field theory."""

import math
from dataclasses import replace

import numpy as np

from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Solid
from mesodpd.theory.diagram_plot import PhaseDiagram
from mesodpd.theory.mean_field import MeanField
from mesodpd.theory.mixtures import Mixture


def solid_solubility(mixture: Mixture, chi: float, log_activity: float, solid: int = 0) -> float:
    """The volume fraction of the first component in the liquid that a solid saturates.

    `solid` is 0 or 1, for the component that crystallises. `log_activity` is its
    `Solid.log_activity`, which is negative below the melting point. Where the liquid
    separates, the stable one of its two branches is taken.
    """
    from scipy.optimize import brentq
    from scipy.special import expit

    if solid not in (0, 1) or not -math.inf < log_activity <= 0:
        raise InputError("`solid` is 0 or 1, and a solid's log_activity is at most 0.")
    sign = 1 - 2 * solid

    def excess(log_odds: float) -> float:
        """The odds are those of the component that crystallises."""
        return mixture.log_activities(sign * log_odds, chi)[solid] - log_activity

    low, high = -1.0, 40.0
    if gap := mixture.binodal(chi):
        lean, rich = sorted(sign * u for u in gap.log_odds)
        low, high = (lean - 1, lean) if excess(lean) > 0 else (rich, max(rich, high))
    if excess(high) <= 0:
        return float(1 - solid)
    while excess(low) > 0:
        low -= high - low
    return float(expit(sign * brentq(excess, low, high)))


def with_solubility(
    diagram: PhaseDiagram, mean_field: MeanField, theory: type[Mixture], solid: Solid, which: int
) -> PhaseDiagram:
    """One of `mean_field`'s diagrams over temperature, with the curve of component `which`."""
    curve = np.full(len(diagram.levels), np.nan)
    for row, kelvin in enumerate(diagram.levels.tolist()):
        if kelvin < solid.melting_point and (log_activity := solid.log_activity(kelvin)) <= 0:
            mixture = mean_field.mixture(theory, kelvin)
            share = solid_solubility(mixture, mean_field.chi_at(kelvin), log_activity, which)
            curve[row] = mixture.mole_fraction(share) if diagram.basis == "mole" else share
    return replace(diagram, solubility=curve)
