"""Binodal, spinodal and critical points of a binary mixture over temperature or over χ."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mesodpd.model.composition import Basis
from mesodpd.model.errors import InputError
from mesodpd.theory.chi_law import ChiLaw
from mesodpd.theory.diagram_plot import CriticalPoint, PhaseDiagram
from mesodpd.theory.mixtures import FractionPair, Mixture

__all__ = ["CriticalPoint", "PhaseDiagram", "chi_diagram", "temperature_diagram"]

_State = Callable[[float], tuple[Mixture, float]]

_CURVE_LEVELS = 80
_SCAN_LEVELS = 600
# A step between levels is halved where χ bends by this share of its range.
_BEND, _HALVINGS = 1e-3, 5
# Levels near a critical point, as shares of the range: the curves go as a square root there.
_CRITICAL_OFFSETS = 0.04 * np.linspace(-1, 1, 17) * np.abs(np.linspace(-1, 1, 17))


def temperature_diagram(
    mixture: Mixture | Callable[[float], Mixture],
    chi: Callable[[float], float],
    temperatures: tuple[float, float] | None = None,
    *,
    basis: Basis = "volume",
) -> PhaseDiagram:
    """The temperature-composition diagram for any χ(T), T in kelvin.

    `mixture` may itself be a function of T, for sizes that change with temperature.
    `temperatures` is the range to cover. With a `ChiLaw` and fixed sizes it may be left out,
    and then surrounds the critical points.
    """
    exact = None
    if isinstance(chi, ChiLaw) and isinstance(mixture, Mixture):
        exact = chi.temperatures_at(mixture.critical_chi)
    if temperatures is None:
        if exact is None:
            raise InputError("Give temperatures=(lowest, highest), in kelvin, for this χ(T).")
        temperatures = (0.7 * exact[0], 1.3 * exact[-1]) if exact else (200.0, 600.0)
    low, high = temperatures
    if not 0 < low < high < math.inf:
        raise InputError(f"temperatures must be (lowest, highest) in kelvin; got {temperatures}.")

    def state(temperature: float) -> tuple[Mixture, float]:
        return mixture if isinstance(mixture, Mixture) else mixture(temperature), chi(temperature)

    crossings = _crossings(state, low, high) if exact is None else exact
    return _trace(state, "temperature", basis, (low, high), crossings)


def chi_diagram(mixture: Mixture, highest_chi: float, *, basis: Basis = "volume") -> PhaseDiagram:
    """The diagram with χ itself on the vertical axis, from the critical point to `highest_chi`."""
    critical = mixture.critical_chi
    span = (0.95 * critical, max(highest_chi, 1.05 * critical))
    return _trace(lambda chi: (mixture, chi), "chi", basis, span, (critical,))


def _quench_depth(level: float, state: _State) -> float:
    mixture, chi = state(level)
    return chi - mixture.critical_chi


def _crossings(state: _State, low: float, high: float) -> tuple[float, ...]:
    from scipy.optimize import brentq

    levels = np.linspace(low, high, _SCAN_LEVELS)
    separated = np.array([_quench_depth(level, state) > 0 for level in levels])
    return tuple(
        float(brentq(_quench_depth, levels[i], levels[i + 1], args=(state,)))
        for i in np.flatnonzero(separated[1:] != separated[:-1])
    )


def _trace(
    state: _State,
    axis: Literal["temperature", "chi"],
    basis: Basis,
    span: tuple[float, float],
    crossings: tuple[float, ...],
) -> PhaseDiagram:
    if basis not in ("volume", "mole"):
        raise InputError(f'basis must be "volume" or "mole"; got {basis!r}.')
    low, high = span
    points = {
        level: _critical_point(state, level, span, basis)
        for level in crossings
        if low <= level <= high
    }
    close = [level + (high - low) * _CRITICAL_OFFSETS for level in points]
    levels = np.unique(np.concatenate([np.linspace(low, high, _CURVE_LEVELS), *close]).clip(*span))
    levels = _finer_at_bends(state, levels)
    binodal, spinodal = np.empty((2, len(levels), 2))
    for row, level in enumerate(levels.tolist()):
        if level in points:
            binodal[row] = spinodal[row] = points[level].fraction
        else:
            mixture, chi = state(level)
            binodal[row] = _fractions(mixture, mixture.binodal(chi), basis)
            spinodal[row] = _fractions(mixture, mixture.spinodal(chi), basis)
    theory = state(low)[0].name
    return PhaseDiagram(theory, axis, basis, tuple(points.values()), levels, binodal, spinodal)


def _finer_at_bends(state: _State, levels: NDArray[np.float64]) -> NDArray[np.float64]:
    """Measured data can have corners, which evenly spaced levels would cut."""
    for _ in range(_HALVINGS):
        middles = (levels[1:] + levels[:-1]) / 2
        ends, between = (
            np.array([_quench_depth(level, state) for level in some.tolist()])
            for some in (levels, middles)
        )
        bends = np.abs(between - (ends[1:] + ends[:-1]) / 2) > _BEND * np.ptp(ends)
        if not bends.any():
            break
        levels = np.union1d(levels, middles[bends])
    return levels


def _critical_point(
    state: _State, level: float, span: tuple[float, float], basis: Basis
) -> CriticalPoint:
    mixture, chi = state(level)
    fraction = mixture.critical_fraction
    below, above = max(span[0], level * (1 - 1e-7)), min(span[1], level * (1 + 1e-7))
    deeper_below = _quench_depth(below, state) > _quench_depth(above, state)
    return CriticalPoint(
        level=level,
        fraction=fraction if basis == "volume" else mixture.mole_fraction(fraction),
        chi=float(chi),
        kind="upper" if deeper_below else "lower",
    )


def _fractions(mixture: Mixture, pair: FractionPair | None, basis: Basis) -> tuple[float, float]:
    if pair is None:
        return math.nan, math.nan
    if basis == "mole":
        shift = math.log(mixture.sizes[0] / mixture.sizes[1])
        pair = FractionPair((pair.log_odds[0] - shift, pair.log_odds[1] - shift))
    return pair.lean, pair.rich
