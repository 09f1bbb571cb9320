"""The morphologies of a sweep on one map."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from mesodpd.model import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SYMBOLS = {
    "lamellar": ("s", 0),
    "cylinders": ("h", 1),
    "spheres": ("o", 2),
    "vesicle": ("8", 5),
    "bicontinuous": ("P", 3),
    "macrophase": ("D", 4),
    "disordered": ("X", 6),
}
_MOST_LABELLED = 80
_MOST_TICKS = 12


class MapPoint(NamedTuple):
    """One state point: its two swept values, numbers or text, and what formed there."""

    x: float | str
    y: float | str
    kind: str
    sure: bool
    period: float | None


def plot_phase_map(
    points: Sequence[MapPoint], labels: tuple[str, str], ax: "Axes | None" = None
) -> "Axes":
    """A symbol for each point with its period beneath; hollow where the verdict is unsure."""
    from matplotlib.lines import Line2D

    ax = plotting.axes(ax)
    xs = _places([point.x for point in points], ax, "x")
    ys = _places([point.y for point in points], ax, "y")
    for point, x, y in zip(points, xs, ys, strict=True):
        marker, index = _SYMBOLS[point.kind]
        face = None if point.sure else "white"
        ax.plot(x, y, marker, color=plotting.colour(index), mfc=face, ms=13, mew=1.5)
        if point.period and len(points) <= _MOST_LABELLED:
            text = f"{point.period:.3g}"
            ax.annotate(text, (x, y), (0, -19), textcoords="offset points", ha="center", size=8)
    handles = [
        Line2D([], [], marker=marker, color=plotting.colour(index), ls="", ms=9, label=kind)
        for kind, (marker, index) in _SYMBOLS.items()
        if any(point.kind == kind for point in points)
    ]
    if not all(point.sure for point in points):
        handles.append(Line2D([], [], marker="o", color="k", mfc="w", ls="", ms=9, label="unsure"))
    ax.legend(handles=handles, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set(xlabel=plotting.plain(labels[0]), ylabel=plotting.plain(labels[1]))
    ax.margins(0.15)
    return ax


def _places(values: Sequence[float | str], ax: "Axes", axis: str) -> list[float]:
    """Numbers stand at their value; texts in the order in which they first appear."""
    numbers = [value for value in values if not isinstance(value, str)]
    set_ticks = getattr(ax, f"set_{axis}ticks")
    if len(numbers) == len(values):
        ticks = sorted(set(numbers))
        if all(b - a > (ticks[-1] - ticks[0]) / _MOST_TICKS for a, b in pairwise(ticks)):
            set_ticks(ticks)
        return numbers
    names = list(dict.fromkeys(map(str, values)))
    is_crowded = axis == "x" and sum(map(len, names)) > 50
    style = {"rotation": 30, "ha": "right"} if is_crowded else {}
    set_ticks(range(len(names)), list(map(plotting.plain, names)), **style)
    return [names.index(str(value)) for value in values]
