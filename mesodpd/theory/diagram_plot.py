"""A binary phase diagram, and its figure: theories' curves, with measured compositions on top."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import axes, colour, plain
from mesodpd.model.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Basis = Literal["volume", "mole"]
_DOUBTFUL_COLOUR = "0.55"


@dataclass(frozen=True)
class CriticalPoint:
    """Where the two phases merge. `level` is its temperature in kelvin, or χ in a χ diagram.

    An "upper" point has two phases below its level, a "lower" one above.
    """

    level: float
    fraction: float
    chi: float
    kind: Literal["upper", "lower"]


@dataclass(frozen=True, eq=False)
class PhaseDiagram:
    """One theory's curves. Rows of `binodal` and `spinodal` are NaN where there is one phase."""

    theory: str
    axis: Literal["temperature", "chi"]
    basis: Basis
    """Whether fractions, all of the first component, are by volume or by mole."""
    critical_points: tuple[CriticalPoint, ...]
    levels: NDArray[np.float64] = field(repr=False)
    binodal: NDArray[np.float64] = field(repr=False)
    spinodal: NDArray[np.float64] = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the binodal, the spinodal and the critical points."""
        return plot_phase_diagram([self], ax=ax)


@dataclass(frozen=True)
class MeasuredPoint:
    """The composition of each phase at one `level`: a temperature in kelvin, χ, or the like.

    A single fraction is a state that did not separate. Points with one `label` are one series.
    """

    level: float
    fractions: tuple[Estimate, ...]
    sound: bool = True
    label: str = "DPD"


def plot_phase_diagram(
    diagrams: Sequence[PhaseDiagram],
    points: Sequence[MeasuredPoint] = (),
    ax: Axes | None = None,
    *,
    component: str = "the first component",
    celsius: bool = False,
) -> Axes:
    """Binodals (solid), spinodals (dotted), critical points (stars) and measured points.

    Only sound two-phase points get a filled marker and a tie line. Without diagrams, the
    caller labels the vertical axis.
    """
    ax = axes(ax)
    zero = ZERO_CELSIUS if celsius else 0.0
    for index, diagram in enumerate(diagrams):
        _draw_theory(ax, diagram, colour(index), zero)
    labels = dict.fromkeys(point.label for point in points)
    for index, (label, marker) in enumerate(zip(labels, cycle("osD^v"))):
        series = [point for point in points if point.label == label]
        _draw_series(ax, series, marker, colour(len(diagrams) + index) if index else "black", zero)
    basis = diagrams[0].basis if diagrams else "bead"
    ax.set(xlabel=f"{basis} fraction of {plain(component)}", xlim=(-0.02, 1.02))
    if diagrams:
        unit = "°C" if celsius else "K"
        ax.set_ylabel("χ" if diagrams[0].axis == "chi" else f"temperature ({unit})")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")
    return ax


def _draw_theory(ax: Axes, diagram: PhaseDiagram, shade: str, zero: float) -> None:
    levels = diagram.levels - zero
    if not np.isfinite(diagram.binodal).any():
        ax.plot([], [], color=shade, label=f"{diagram.theory}: one phase throughout")
        return
    both_sides = np.concatenate([levels, [np.nan], levels])
    for name, curve, style in (
        ("binodal", diagram.binodal, "-"),
        ("spinodal", diagram.spinodal, ":"),
    ):
        fractions = np.concatenate([curve[:, 0], [np.nan], curve[:, 1]])
        ax.plot(fractions, both_sides, style, color=shade, lw=1.4, label=f"{diagram.theory} {name}")
    for point in diagram.critical_points:
        ax.plot(point.fraction, point.level - zero, "*", color=shade, markersize=10)


def _draw_series(
    ax: Axes, series: Sequence[MeasuredPoint], marker: str, shade: str, zero: float
) -> None:
    separated = [point for point in series if len(point.fractions) > 1]
    mixed = [point for point in series if len(point.fractions) == 1]
    sound = [point for point in separated if point.sound]
    for point in sound:
        ends = [fraction.value for fraction in point.fractions]
        ax.hlines(point.level - zero, min(ends), max(ends), color="0.8", linewidth=0.7, zorder=1)
    kinds = (
        ("", sound, marker, shade, shade),
        (", not sound", [p for p in separated if not p.sound], marker, _DOUBTFUL_COLOUR, "white"),
        (", one phase", [p for p in mixed if p.sound], "x", shade, shade),
        (", undecided", [p for p in mixed if not p.sound], "X", _DOUBTFUL_COLOUR, "white"),
    )
    for suffix, points, symbol, edge, face in kinds:
        rows = [(x.value, x.error, point.level - zero) for point in points for x in point.fractions]
        if rows:
            values, errors, levels = np.array(rows).T
            ax.errorbar(
                values,
                levels,
                xerr=np.nan_to_num(errors),
                fmt=symbol,
                color=edge,
                markerfacecolor=face,
                markersize=5,
                capsize=2,
                zorder=4,
                label=plain(series[0].label) + suffix,
            )
