"""Signs that the domains of a Gelb-Müller analysis are not yet, or never will be, bulk phases."""

import math
from collections.abc import Sequence

import numpy as np

from mesodpd.analysis.coexistence.cubes import Core, Layers
from mesodpd.analysis.coexistence.mobility import molecular_length
from mesodpd.analysis.coexistence.neighbours import molecules_of
from mesodpd.model.box import Box
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_STEEPEST_PLATEAU = 0.03  # in composition, between the last layer peeled and the core
_STEADY_AREA = 0.15  # relative change over the frames
_COARSE_AREA = 1.4  # times the least that the phases could have
_FLAT = 0.85  # share of the area that faces one way; a cylinder has 0.64
_THICK_LAYER = 5.0  # molecular lengths
_THICK = 15.0  # bead spacings; domains this thick have a bulk, however many there are


def thickness(layers: Layers, phase: int, box: Box) -> float:
    """Twice a phase's volume over its surface. A layer on a wall counts with its mirror image."""
    # Among three phases or more, each has only its part of the interfaces.
    area = float(np.mean(layers.areas)) * 2 / layers.phases
    return min(2 * layers.volume_share(phase) * box.volume / area, 2 * float(box.lengths.max()))


def coarsening_warnings(cores: Sequence[Core], layers: Layers, frame: Frame) -> list[str]:
    """Thin domains hold no pure bulk, and curved ones keep their surroundings supersaturated."""
    shares = np.array([layers.volume_share(phase) for phase in range(len(cores))])
    area, slope = float(np.mean(layers.areas)), max(core.slope.value for core in cores)
    thinnest = thickness(layers, int(shares.argmin()), frame.box)
    excess = area / (sum(_least_area(share, frame.box) for share in shares) / 2)
    if slope > _STEEPEST_PLATEAU:
        sign = f"the composition still changes by {slope:.2f} towards the middle of a domain"
    elif thinnest > _THICK * frame.density ** (-1 / 3):
        return []
    elif excess > _COARSE_AREA and not _is_stack(layers, thinnest, frame):
        sign = f"domains are {thinnest:.2g} thick, with {excess:.1f} times the least interface"
    elif shrinkage := _shrinkage(layers.areas):
        sign = f"the interface shrinks by {shrinkage:.0%} over the frames"
    else:
        return []
    return [
        f"The phases have not coarsened: {sign}. That biases their compositions towards the "
        "mean. Run for longer, or use a larger box or a slab."
    ]


def _is_stack(layers: Layers, thinnest: float, frame: Frame) -> bool:
    """Flat layers, as a quench leaves in a long box, never merge; thick ones have no need to."""
    return min(layers.flatness) > _FLAT and thinnest > _THICK_LAYER * molecular_length(frame)


def _least_area(share: float, box: Box) -> float:
    """Of a sphere, a cylinder or a slab that takes a share of a periodic box."""
    volume, edges = min(share, 1 - share) * box.volume, np.sort(box.lengths)
    sphere = math.cbrt(36 * math.pi * volume**2)
    return float(min(sphere, 2 * math.sqrt(math.pi * volume * edges[0]), 2 * edges[0] * edges[1]))


def _shrinkage(areas: Sequence[float]) -> float:
    """The relative loss along a fitted line, or 0 if it is small or within the scatter."""
    if len(areas) < 3:
        return 0.0
    time = np.linspace(-0.5, 0.5, len(areas))
    (change, _), covariance = np.polyfit(time, np.divide(areas, np.mean(areas)), 1, cov=True)
    return float(-change) if -change > max(_STEADY_AREA, 4 * math.sqrt(covariance[0, 0])) else 0.0


def microphase_warnings(cores: Sequence[Core], topology: Topology) -> list[str]:
    """A phase is made of whole molecules, so it cannot be purer in a type than all of them."""
    molecules = molecules_of(topology)
    sizes = np.bincount(molecules)
    for index, name in enumerate(topology.type_names):
        purest = (np.bincount(molecules, topology.types == index) / np.maximum(sizes, 1)).max()
        richest = max((core.tally.fraction(index) for core in cores), key=float)
        if richest.value > purest + max(0.05, 3 * richest.error):
            return [
                f"These are microphase domains, not coexisting phases: one is {richest.value:.0%} "
                f"{name}, and no molecule is over {purest:.0%} {name}."
            ]
    return []
