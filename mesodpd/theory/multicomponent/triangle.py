"""The phase diagram of three components at one temperature, and its figure."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.plotting import axes, colour, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The first component is at the lower left, the second at the lower right, the third on top.
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])
_TIE_LINES_PER_SIDE = 14
_DOUBTFUL_COLOUR = "0.55"


@dataclass(frozen=True, eq=False)
class Gap:
    """A region of two phases."""

    tie_lines: FloatArray
    """(lines, 2, 3) volume fractions, side by side from the longer end. A plait point is a tie line
    of no length."""

    @property
    def plait_points(self) -> list[FloatArray]:
        """Where the two phases merge: none, one, or two for an island."""
        return [a for a, b in self.tie_lines[[0, -1]] if (a == b).all()]

    @property
    def lengths(self) -> FloatArray:
        """Of each tie line, the triangle's side being 1."""
        spans = (self.tie_lines[:, 1] - self.tie_lines[:, 0]) @ _CORNERS
        return np.asarray(np.linalg.norm(spans, axis=1))

    def breadth(self, shortest: float = 0.0) -> FloatArray:
        """How far along each tie line lies, counting only those of at least this length."""
        middles = self.tie_lines.mean(axis=1) @ _CORNERS
        steps = np.linalg.norm(np.diff(middles, axis=0), axis=1)
        is_long = self.lengths >= shortest
        return np.append(0, np.cumsum(steps * is_long[1:] * is_long[:-1]))

    def spread(self, count: int, shortest: float = 0.0) -> FloatArray:
        """`count` tie lines evenly spaced among those of at least this length, by interpolation."""
        along = self.breadth(shortest)
        places = (np.arange(count) + 0.5) / count * along[-1]
        columns = [np.interp(places, along, column) for column in self.tie_lines.reshape(-1, 6).T]
        return np.transpose(columns).reshape(count, 2, 3)


@dataclass(frozen=True, eq=False)
class TernaryDiagram:
    """One theory's triangle. Compositions are volume fractions in the order of `names`."""

    theory: str
    names: tuple[str, ...]
    gaps: tuple[Gap, ...] = field(repr=False)
    three_phases: tuple[FloatArray, ...]
    """The (3, 3) corners of each region of three phases."""
    spinodal: tuple[FloatArray, ...] = field(repr=False)
    """Curves, each (points, 3)."""

    @property
    def binodal(self) -> tuple[FloatArray, ...]:
        """Curves, each (points, 3): the two branches of each gap."""
        return tuple(gap.tie_lines[:, side] for gap in self.gaps for side in (0, 1))

    @property
    def plait_points(self) -> tuple[FloatArray, ...]:
        """The critical compositions."""
        return tuple(point for gap in self.gaps for point in gap.plait_points)

    def compositions_inside(self, count: int, shortest: float = 0.62) -> FloatArray:
        """(count, 3) mixtures that split into equal amounts of their phases.

        The first lie in the regions of three phases. The rest are spread over the tie lines
        that are long enough for a simulation to resolve, the triangle's side being 1; if none is,
        over the longest. There are none if the components mix in all proportions.
        """
        picks = [corners.mean(axis=0) for corners in self.three_phases][:count]
        if self.gaps:
            shortest = min(shortest, 0.8 * max(gap.lengths.max() for gap in self.gaps))
            ends = np.cumsum([0, *(gap.breadth(shortest)[-1] + 1e-12 for gap in self.gaps)])
            counts = np.diff(np.round(ends / ends[-1] * (count - len(picks))).astype(int))
            for gap, share in zip(self.gaps, counts, strict=True):
                picks += list(gap.spread(share, shortest).mean(axis=1))
        return np.array(picks).reshape(-1, 3)

    def plot(self, ax: "Axes | None" = None, observed: Sequence["ObservedPhases"] = ()) -> "Axes":
        """Draw the triangle, with any simulated or measured phases on it."""
        return plot_triangle(self.names, self, observed, ax)


@dataclass(frozen=True, eq=False)
class ObservedPhases:
    """The phases of one mixture, simulated or measured. Those with one `label` are one series."""

    fractions: ArrayLike
    """(phases, 3)."""
    errors: ArrayLike | None = None
    sound: bool = True
    label: str = "DPD"


def plot_triangle(
    names: Sequence[str],
    diagram: TernaryDiagram | None,
    observed: Sequence[ObservedPhases] = (),
    ax: "Axes | None" = None,
    *,
    basis: str = "volume",
) -> "Axes":
    """Binodal (solid), spinodal (dotted), plait points (stars), and three phases (shaded)."""
    ax = axes(ax)
    _draw_frame(ax, names, basis)
    if diagram:
        _draw_theory(ax, diagram, colour(0))
    labels = dict.fromkeys(one.label for one in observed)
    for index, (label, marker) in enumerate(zip(labels, cycle("osD^v"))):
        for one in observed:
            if one.label == label:
                _draw_observed(ax, one, marker, colour(index) if index else "black")
    handles, texts = ax.get_legend_handles_labels()
    if once := dict(zip(texts, handles, strict=True)):
        ax.legend(
            once.values(),
            once.keys(),
            loc="upper left",
            bbox_to_anchor=(0.72, 1.0),
            fontsize="small",
            frameon=False,
        )
    return ax


def _line(ax: "Axes", fractions: ArrayLike, style: str = "-", **looks: object) -> None:
    ax.plot(*(np.atleast_2d(fractions) @ _CORNERS).T, style, **looks)  # type: ignore[arg-type]


def _draw_frame(ax: "Axes", names: Sequence[str], basis: str) -> None:
    ax.set(aspect="equal", xlim=(-0.14, 1.3), ylim=(-0.13, 0.95))
    ax.set_axis_off()
    for index, name in enumerate(names):
        own, following, preceding = np.roll(np.eye(3), -index, axis=0)
        outwards = (own + preceding - 2 * following) @ _CORNERS / np.sqrt(3)
        for level in np.arange(1, 10) / 10:
            ends = level * own + (1 - level) * np.array([preceding, following])
            _line(ax, ends, color="0.92", lw=0.6, zorder=0)
            if round(10 * level) % 2 == 0:
                x, y = ends[0] @ _CORNERS + 0.035 * outwards
                ax.text(x, y, f"{level:g}", ha="center", va="center", size="x-small", color="0.4")
        x, y = (own + preceding) / 2 @ _CORNERS + 0.095 * outwards
        title, turn = f"{basis} fraction of {plain(name)}", (60, 0, -60)[index]
        ax.text(x, y, title, ha="center", va="center", rotation=turn, size="small", color="0.3")
        x, y = _CORNERS[index] + (0, 0.04 if index == 2 else -0.05)
        ax.text(x, y, plain(name), ha="center", va="center", weight="bold")
    _line(ax, np.eye(3)[[0, 1, 2, 0]], color="0.2", lw=0.9)


def _draw_theory(ax: "Axes", diagram: TernaryDiagram, shade: str) -> None:
    theory = plain(diagram.theory)
    if not diagram.gaps and not diagram.three_phases:
        ax.plot([], [], color=shade, label=f"{theory}: one phase throughout")
    for curve in diagram.binodal:
        _line(ax, curve, color=shade, lw=1.4, label=f"{theory} binodal")
    for curve in diagram.spinodal:
        _line(ax, curve, ":", color=shade, lw=1.2, label="spinodal")
    for gap in diagram.gaps:
        for line in gap.spread(round(_TIE_LINES_PER_SIDE * gap.breadth()[-1])):
            _line(ax, line, color=shade, lw=0.6, alpha=0.5, label="tie lines")
    for point in diagram.plait_points:
        _line(ax, point, "*", color=shade, markersize=10, label="plait point")
    for corners in diagram.three_phases:
        ax.fill(*(corners @ _CORNERS).T, color=shade, alpha=0.15, label="three phases")


def _draw_observed(ax: "Axes", one: ObservedPhases, marker: str, shade: str) -> None:
    phases, label = np.atleast_2d(np.asarray(one.fractions, dtype=float)), plain(one.label)
    if len(phases) == 1:
        _line(ax, phases, "x", color=shade, label=label, zorder=4)
        return
    edge, face = (shade, shade) if one.sound else (_DOUBTFUL_COLOUR, "white")
    label += "" if one.sound else ", not sound"
    looks = {"color": edge, "mfc": face, "markersize": 4.5, "lw": 0.9, "zorder": 4}
    _line(ax, np.vstack([phases, phases[:1]]), f"{marker}-", label=label, **looks)
    if one.errors is not None:
        for phase, errors in zip(phases, np.nan_to_num(np.asarray(one.errors)), strict=True):
            for towards in errors[:, None] * (1.5 * np.eye(3) - 0.5):
                _line(ax, [phase - towards, phase + towards], color=edge, lw=0.7, zorder=4)
