"""The conversion of a curing run, and the point at which it gels."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import axes
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Gelation:
    """The last `conversion` and `gel_fraction`, and the conversion at the `gel_point`, if seen."""

    conversion: float
    gel_fraction: float
    gel_point: Estimate | None
    samples: Thermo
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The largest molecule against the conversion."""
        ax, series = axes(ax), self.samples.series
        ax.plot(series["conversion"], series["largest_molecule"])
        if self.gel_point:
            value, error = self.gel_point.value, self.gel_point.error
            ax.axvspan(value - error, value + error, color="grey", alpha=0.3)
        ax.set(xlabel="conversion", ylabel="share of beads in the largest molecule")
        return ax

    def __repr__(self) -> str:
        return f"Gelation(conversion {self.conversion:.3f}, gel point {self.gel_point})"


def gelation(thermo: Thermo) -> Gelation:
    """The gel point, from the samples of a run with `Bonding`.

    It is the middle between the last conversion at which no molecule is bonded to its own periodic
    image, and the first at which that holds along all three axes. Half of that range stands in for
    the error, and is marked unreliable: only runs with other seeds give a true one.
    """
    if not np.isfinite(thermo.series.get("conversion", ())).any():
        raise InputError("A gel point needs samples of a run in which bonds form.")
    names, known = ("conversion", "largest_molecule", "spanned_axes"), thermo.series["conversion"]
    series = {name: thermo.series[name][np.isfinite(known)] for name in names}
    reached, largest, spanned = series.values()
    point, doubts = None, []
    if spanned[0]:
        doubts.append("A molecule spans the box from the first sample on, so no gel point is seen.")
    elif spanned.max() == 3:
        low, high = reached[np.argmax(spanned > 0) - 1], reached[np.argmax(spanned == 3)]
        point = Estimate((low + high) / 2, abs(high - low) / 2, reliable=False)
    elif spanned.any():
        doubts.append(
            f"Molecules span {spanned.max():g} of the three axes, from a conversion of "
            f"{reached[np.argmax(spanned > 0)]:.3f} on. That gives no gel point in the bulk."
        )
    gel = float(largest[-1]) if spanned[-1] else 0.0
    return Gelation(float(reached[-1]), gel, point, Thermo(series), tuple(doubts))
