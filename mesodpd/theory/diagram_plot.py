"""A binary phase diagram, and its figure: theories' curves, with measured compositions on top."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from mesodpd.model.composition import Basis
from mesodpd.model.estimate import Estimate
from mesodpd.model.measurements import Compositions
from mesodpd.model.plotting import axes, colour, plain
from mesodpd.model.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOUBTFUL_COLOUR, _EXPERIMENT_COLOUR = "0.55", "#b2182b"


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
    """Whether fractions, all of the first component, are by volume, mole or mass."""
    critical_points: tuple[CriticalPoint, ...]
    levels: NDArray[np.float64] = field(repr=False)
    binodal: NDArray[np.float64] = field(repr=False)
    spinodal: NDArray[np.float64] = field(repr=False)
    solubility: NDArray[np.float64] | None = field(default=None, repr=False)
    """The liquid that a solid saturates; NaN above its melting point."""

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
    saturated: Sequence[MeasuredPoint] = (),
) -> Axes:
    """Binodals (solid), spinodals (dotted), critical points (stars) and measured points.

    Only sound two-phase points get a filled marker and a tie line. Without diagrams, the
    caller labels the vertical axis. A solid's solubility is dashed, and `saturated` holds
    simulated ones.
    """
    ax = axes(ax)
    zero = ZERO_CELSIUS if celsius else 0.0
    for index, diagram in enumerate(diagrams):
        _draw_theory(ax, diagram, colour(index), zero)
    labels = dict.fromkeys(point.label for point in points)
    for index, (label, marker) in enumerate(zip(labels, cycle("osD^v"))):
        series = [point for point in points if point.label == label]
        _draw_series(ax, series, marker, colour(len(diagrams) + index) if index else "black", zero)
    draw_saturated(ax, saturated, zero)
    basis = diagrams[0].basis if diagrams else "bead"
    ax.set(xlabel=f"{basis} fraction of {plain(component)}", xlim=(-0.02, 1.02))
    if diagrams:
        unit = "°C" if celsius else "K"
        ax.set_ylabel("χ" if diagrams[0].axis == "chi" else f"temperature ({unit})")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")
    return ax


def draw_saturated(ax: Axes, points: Sequence[MeasuredPoint], zero: float) -> None:
    """Simulated solubilities of a solid, each the one fraction of its point."""
    kinds = dict.fromkeys((point.label, point.sound) for point in points)
    for (label, sound), marker in zip(kinds, cycle("Dv^")):
        own = [point for point in points if (point.label, point.sound) == (label, sound)]
        ax.errorbar(
            [point.fractions[0].value for point in own],
            [point.level - zero for point in own],
            xerr=[point.fractions[0].error for point in own],
            fmt=marker,
            color="black" if sound else _DOUBTFUL_COLOUR,
            markerfacecolor=None if sound else "white",
            markersize=4,
            zorder=4,
            label=plain(label) + ", solubility" + ", not sound" * (not sound),
        )


def draw_experiment(
    ax: Axes, kind: str, points: Compositions, label: str, zero: float = 0.0
) -> None:
    """One of `Measurements.points`. A critical point of unknown composition is a line."""
    label = plain(f"{kind.replace('_', ' ')}, {label}")
    style: dict[str, Any] = {"color": _EXPERIMENT_COLOUR, "label": label}
    if np.isnan(points.fractions).all():
        ax.axhline(points.temperatures[0] - zero, linestyle="-.", linewidth=1, **style)
    else:
        marker, size = {"binodal": ("o", 6), "solubility": ("D", 7)}.get(kind, ("*", 13))
        levels = points.temperatures - zero
        ax.plot(points.fractions, levels, marker, mfc="none", markersize=size, zorder=3, **style)


def _draw_theory(ax: Axes, diagram: PhaseDiagram, shade: str, zero: float) -> None:
    levels = diagram.levels - zero
    if diagram.solubility is not None:
        label = f"{diagram.theory} solubility"
        ax.plot(diagram.solubility, levels, "--", color=shade, lw=1.2, label=label)
    if not np.isfinite(diagram.binodal).any():
        ax.plot([], [], color=shade, label=f"{diagram.theory}: one phase throughout")
        return
    both_sides = np.concatenate([levels, [np.nan], levels])
    for name, curve, style in (
        ("binodal", diagram.binodal, "-"),
        ("spinodal", diagram.spinodal, ":"),
    ):
        fractions = np.concatenate([curve[:, 0], [np.nan], curve[:, 1]])
        if np.isfinite(fractions).any():
            label = f"{diagram.theory} {name}"
            ax.plot(fractions, both_sides, style, color=shade, lw=1.4, label=label)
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
