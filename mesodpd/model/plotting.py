"""The one plot style. matplotlib is imported only when something is drawn."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Distinguishable with the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
SIZE = (6.4, 4.4)


def colour(index: int) -> str:
    """The colour of the `index`-th type or curve."""
    return COLOURS[index % len(COLOURS)]


def plain(text: object) -> str:
    """A user's text as a label that matplotlib neither typesets nor leaves out of a legend."""
    escaped = str(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def axes(ax: "Axes | None" = None) -> "Axes":
    """`ax` as it is, or styled axes in a new pyplot figure: the start of every `.plot`."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return _styled(pyplot.subplots(figsize=SIZE, layout="constrained")[1])


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> tuple["Figure", list["Axes"]]:
    """A figure for saving, which needs no display, and its styled axes row by row."""
    from matplotlib.figure import Figure

    grown = (SIZE[0] * (0.35 + 0.65 * columns), SIZE[1] * (0.3 + 0.7 * rows))
    figure = Figure(figsize=size or grown, layout="constrained")
    return figure, [_styled(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


@contextmanager
def rendering() -> Iterator[None]:
    """Without matplotlib's warnings of a crowded layout or a letter that its font lacks."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def save(figure: "Figure", path: str | Path) -> Path:
    """Write a figure in the format that its suffix names."""
    with rendering():
        figure.savefig(path, dpi=150)
    return Path(path)


def _styled(ax: "Axes") -> "Axes":
    ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax
