"""The two real substances whose mixture is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mesodpd.model.composition import Constituent, converted
from mesodpd.model.measurements import Compositions
from mesodpd.param.gap.law import GapBasis


@dataclass(frozen=True)
class Binary:
    """Two substances as they are at each temperature, and the fraction that describes their gap."""

    at: Callable[[float], tuple[Constituent, Constituent]]
    basis: GapBasis = "mole"

    def volume_ratio(self, kelvin: float) -> float:
        """The first molecule's volume over the second's."""
        by_volume = converted([0.5, 0.5], "mole", "volume", self.at(kelvin))
        return float(by_volume[0] / by_volume[1])

    def expressed(self, points: Compositions) -> Compositions:
        """The points as fractions of the first substance, each with the volumes at its kelvin."""
        if not len(points):
            return points
        pair = self.at(float(points.temperatures[0]))
        whole = points.expressed_as(pair[0].name, self.basis, pair)
        if points.basis == self.basis or "volume" not in (points.basis, self.basis):
            return whole
        fractions = np.empty(len(points))
        for kelvin in np.unique(points.temperatures).tolist():
            rows = points.temperatures == kelvin
            part = replace(points, fractions=points.fractions[rows])
            fractions[rows] = part.expressed_as(pair[0].name, self.basis, self.at(kelvin)).fractions
        return replace(whole, fractions=fractions)
