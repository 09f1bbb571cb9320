"""The critical point, extrapolated from coexisting compositions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from mesodpd.analysis.chi.compositions import combined_error, ordered_phases
from mesodpd.analysis.chi.fitting import Fit, fit_powers
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_positive, suggestion
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ISING_BETA = 0.326
# Away from the critical point, saturation lowers the exponent and long chains raise it towards ½.
_EFFECTIVE_EXPONENTS = ISING_BETA + 0.003 * np.arange(-25, 59)
_WIDEST_GAP = 0.75  # beyond it the gap between the compositions levels off towards 1
_FEWEST_POINTS = 3
# From wide gaps alone, single beads' critical point is off by this share of the extrapolation.
_DOUBT_OF_A_LONG_REACH = 1 / 3


@dataclass(frozen=True, eq=False)
class CriticalFit:
    """Where the two phases merge: at this `level` of χ, Δa or temperature, and this `fraction`.

    `curve` holds the fitted binodal as rows of level, lean fraction and rich fraction, and
    `points` the measurements that were used, in the same form.
    """

    level: Estimate
    fraction: Estimate
    curve: FloatArray = field(repr=False)
    points: FloatArray = field(repr=False)
    warnings: tuple[str, ...] = ()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fitted binodal and its critical point, with the points if the axes are new."""
        alone, ax = ax is None, axes(ax)
        levels, lean, rich = self.curve.T
        outline = np.append(lean[::-1], rich), np.append(levels[::-1], levels)
        ax.plot(*outline, "--", color="black", linewidth=1, label="Ising fit")
        x, y = self.fraction, self.level
        ax.errorbar(x.value, y.value, y.error, x.error, "k*", markersize=10, capsize=2)
        if alone:
            ax.plot(self.points[:, 1:], self.points[:, 0], "ko", markersize=5)
            ax.set(xlabel="bead fraction of the first type", ylabel="level")
        return ax


def critical_point(
    levels: Sequence[float],
    fractions: Sequence[Sequence[Estimate | float]],
    axis: Literal["chi", "temperature"] = "chi",
) -> CriticalFit:
    """Fit φ″ − φ′ = B |t|^β with the Ising β = 0.326, and the diameter (φ′ + φ″)/2 = φ_c + A t.

    `fractions` holds the two compositions at each of the `levels`. These are temperatures, with
    t = T − T_c, or values of χ or Δa, with t = 1/χ − 1/χ_c. Only the narrow end of the binodal
    is used. The level's error includes how far it moves if β is fitted too.
    """
    if axis not in ("chi", "temperature"):
        raise InputError(f"There is no axis {axis!r}. {suggestion(axis, ['chi', 'temperature'])}")
    if len(levels) != len(fractions):
        raise InputError(f"{len(levels)} levels do not match {len(fractions)} pairs of phases.")
    power = -1 if axis == "chi" else 1
    rows = sorted(map(_row, levels, fractions))
    narrow = sum(row[0] <= _WIDEST_GAP for row in rows)
    gaps, gap_errors, middles, middle_errors, used = (
        np.array(rows[: max(narrow, _FEWEST_POINTS)]).reshape(-1, 5).T
    )
    if len(set(used)) < 2 or not np.ptp(gaps):
        raise InputError("A critical point needs two phases at two or more different levels.")
    scaling, critical = _extrapolated(used**power, gaps, gap_errors)
    if not (critical.value > 0 and np.ptp(np.sign(used**power - critical.value)) == 0):
        raise InputError("These compositions do not narrow towards a critical point.")
    diameter = fit_powers(used**power - critical.value, middles, middle_errors, (0, 1))
    centre = diameter.at(0)
    shift = float(diameter.coefficients[1]) * critical.error
    level = critical.value**power
    error = level * critical.error / critical.value
    reliable = critical.reliable and narrow >= _FEWEST_POINTS
    if narrow < _FEWEST_POINTS:
        error = max(error, _DOUBT_OF_A_LONG_REACH * np.abs(used - level).min())
    return CriticalFit(
        Estimate(level, error, reliable),
        Estimate(centre.value, math.hypot(centre.error, shift), reliable),
        _curve(scaling, diameter, float(gaps.max()), power),
        np.column_stack([used, middles - gaps / 2, middles + gaps / 2]),
        _doubts(narrow),
    )


def _row(level: float, fractions: Sequence[Estimate | float]) -> tuple[float, ...]:
    lean, rich = ordered_phases(fractions)
    gap = rich.value - lean.value, combined_error(lean, rich, -1, 1)
    middle = (lean.value + rich.value) / 2, combined_error(lean, rich, 0.5, 0.5)
    return *gap, *middle, require_positive("A level", level)


def _extrapolated(warmth: FloatArray, gaps: FloatArray, errors: FloatArray) -> tuple[Fit, Estimate]:
    """The line of T or 1/χ against gap^(1/β), and where it meets a gap of zero."""

    def line(beta: float) -> Fit:
        scaled = gaps ** (1 / beta)
        steepness = np.ptp(warmth) / np.ptp(scaled)
        return fit_powers(scaled, warmth, steepness * scaled * errors / (beta * gaps), (0, 1))

    ising = line(ISING_BETA)
    found = ising.at(0)
    if len(gaps) < _FEWEST_POINTS:
        return ising, found
    best = min(map(line, _EFFECTIVE_EXPONENTS), key=lambda fit: fit.misfit).at(0)
    # Where the choice of exponent outweighs the noise, the error is a guess at a bias.
    shift = abs(best.value - found.value)
    return ising, Estimate(found.value, math.hypot(found.error, shift), shift < found.error)


def _curve(scaling: Fit, diameter: Fit, widest: float, power: int) -> FloatArray:
    gaps = np.linspace(0, widest, 60)
    warmth = scaling.curve(gaps ** (1 / ISING_BETA))
    middles = diameter.curve(warmth - warmth[0])
    return np.column_stack([warmth**power, middles - gaps / 2, middles + gaps / 2])


def _doubts(narrow: int) -> tuple[str, ...]:
    if narrow >= _FEWEST_POINTS:
        return ()
    return (
        f"The critical point is a rough extrapolation: it needs {_FEWEST_POINTS} points whose "
        f"compositions differ by less than {_WIDEST_GAP}, and there are {narrow}.",
    )
