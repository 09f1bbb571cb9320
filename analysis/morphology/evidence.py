"""The measurements on one frame from which its morphology is named."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mesodpd.analysis.morphology.contrast import junction_share
from mesodpd.analysis.morphology.hollows import hollow_share
from mesodpd.analysis.morphology.interface import Minkowski, Orientation, measure_interface
from mesodpd.analysis.morphology.partition import Domain, Partition
from mesodpd.analysis.morphology.peaks import Reflections, find_reflections
from mesodpd.analysis.morphology.waves import Waves, scattered
from mesodpd.analysis.selection import of_types
from mesodpd.model.arrays import FloatArray
from mesodpd.model.frame import Frame

# A side whose ⟨H⟩ V/A is below this is the matrix around the domains, even if it is the lesser.
_CONCAVE = -0.08
# Taking out more noise than this would magnify the scatter of the higher moments.
_MOST_NOISE = 0.25


@dataclass(frozen=True)
class Order:
    """Whether there are domains at all.

    Attributes:
        segregation: the variance of the local composition over that of two pure phases.
        excess: the smoothed composition's variance over that of the same molecules at random.
        bimodality: (skewness² + 1)/kurtosis of the smoothed composition: 1/3 for Gaussian
            fluctuations and 1 for two sharp phases.
        prominence: above 1 if some wave is stronger than thermal noise can make it.
        bragg_share: the part of the pattern's variance that is in such waves.
    """

    segregation: float
    excess: float
    bimodality: float
    prominence: float
    bragg_share: float


@dataclass(frozen=True)
class Geometry:
    """What the domains look like. They are the side that the interface curves around.

    Attributes:
        compositions: the fraction of the chosen types in the domains and in the matrix.
        volume_fraction: the domains' share of the box.
        domains: largest first.
        is_box_scale: whether the longest wave along an edge of the box is among the strongest.
        is_joined: whether molecules tie the two sides together, as block copolymers do.
        hollow_share: the part of the domains' volume in closed shells around a lumen.
    """

    compositions: tuple[float, float]
    volume_fraction: float
    minkowski: Minkowski
    orientation: Orientation
    domains: tuple[Domain, ...]
    is_box_scale: bool
    is_joined: bool
    hollow_share: float = 0.0

    def share(self, dimensions: int) -> float:
        """The part of the domains' volume in closed bodies (0), rods, sheets or networks (3)."""
        volumes = (d.volume for d in self.domains if d.extent.dimensions == dimensions)
        return sum(volumes) / self.minkowski.volume

    @property
    def largest_share(self) -> float:
        """The part of the volume in the largest domain."""
        return self.domains[0].volume / self.minkowski.volume


class Examination:
    """One frame under study. Each measurement is made when it is first asked for."""

    def __init__(
        self, frame: Frame, types: tuple[str, ...], smoothing: float | None = None
    ) -> None:
        self.frame, self.types = frame, types
        self.waves = Waves.of(frame, types)
        self.smoothing = smoothing or self.waves.smoothing

    @cached_property
    def reflections(self) -> Reflections:
        """The Bragg peaks."""
        return find_reflections(self.waves)

    @cached_property
    def order(self) -> Order:
        """The signs that tell domains from fluctuations."""
        waves = self.waves
        pattern, at_random = waves.variances(self.smoothing)
        variance = pattern + at_random
        if len(self.frame.topology.bonds):
            from_bonds = Waves.of(scattered(self.frame), self.types).variances(self.smoothing)[0]
            at_random += max(from_bonds, 0)
        smooth = waves.composition(waves.cell.gaussian(self.smoothing))
        return Order(
            waves.segregation,
            variance / at_random if at_random else 0.0,
            _bimodality(smooth, 1 - pattern / variance) if variance else 0.0,
            self.reflections.prominence,
            self.reflections.share,
        )

    @cached_property
    def partition(self) -> Partition:
        """The frame divided, with the chosen types inside."""
        return Partition.of(self.waves, self.smoothing)

    @cached_property
    def geometry(self) -> Geometry | None:
        """The shape of the domains; None if there is no interface."""
        side = self.partition
        side = side.inverted() if side.volume_fraction > 0.5 else side
        minkowski, orientation = measure_interface(side)
        if minkowski.bend < _CONCAVE:
            side = side.inverted()
            minkowski, orientation = measure_interface(side)
        if orientation is None:
            return None
        chosen, (inside, outside) = of_types(self.frame.topology, self.types), side.compositions
        return Geometry(
            side.compositions,
            side.volume_fraction,
            minkowski,
            orientation,
            side.domains,
            self._is_box_scale(),
            junction_share(self.frame.topology, self.types) > 0.5,
            hollow_share(self.frame, side, chosen if inside > outside else ~chosen),
        )

    def _is_box_scale(self) -> bool:
        intensity = self.waves.intensity
        along_z = intensity[0, 0, 1 : 1 + self.waves.cell.copies]
        longest = max(intensity[1, 0, 0], intensity[0, 1, 0], along_z.max())
        return bool(longest >= 0.5 * np.max(intensity))


def _bimodality(values: FloatArray, noise: float) -> float:
    """(skewness² + 1)/kurtosis, after taking out a Gaussian `noise` share of the variance."""
    deviation = values.astype(float) - values.mean()
    square = deviation**2
    variance = square.mean() * (1 - min(noise, _MOST_NOISE))
    if variance == 0:
        return 0.0
    skewness = (square * deviation).mean() / variance**1.5
    kurtosis = 3 + ((square**2).mean() - 3 * square.mean() ** 2) / variance**2
    return float((skewness**2 + 1) / max(kurtosis, skewness**2 + 1))
