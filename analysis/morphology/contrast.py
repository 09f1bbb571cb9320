"""Which bead types to set against the rest, where a mixture has more than two."""

from functools import cache, partial
from itertools import combinations

import numpy as np

from mesodpd.analysis.cell import Cell
from mesodpd.analysis.selection import Types, of_types, type_names
from mesodpd.model.arrays import FloatArray
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_MOST_TYPES_TRIED = 10
_EVEN = 0.52  # up to this share the side with the first type counts as the lesser
_SMOOTHING = 1.2  # bead spacings
# Tails against heads and solvent shows a bilayer or a micelle for what it is; whole molecules
# against solvent segregates about as well, and shows only a slab or a drop.
_PREFERENCE_FOR_JUNCTIONS = 1.4
# A micelle's core is small, so that the usual smoothing hides how pure it is.
_FINE_SMOOTHING = 0.5
_AS_PURE = 0.85


def bead_spacing(frame: Frame) -> float:
    """(V/N)^⅓, the length that makes every rule independent of the file's units."""
    return float(frame.density ** (-1 / 3))


def contrasted_types(frame: Frame, types: Types | None = None) -> tuple[str, ...]:
    """`types` if given; otherwise the lesser side of the split that is most segregated."""
    topology = frame.topology
    if types is not None:
        return type_names(topology, types)
    by_abundance = np.argsort(-topology.counts, kind="stable")
    present = by_abundance[topology.counts[by_abundance] > 0]
    group = _most_segregated(frame, present.tolist()) if len(present) > 2 else {int(present[0])}
    rest = set(present.tolist()) - group
    if rest:
        first, second = sorted((group, rest), key=min)
        group = first if topology.fractions[list(first)].sum() < _EVEN else second
    return tuple(topology.type_names[index] for index in sorted(group))


def junction_share(topology: Topology, names: tuple[str, ...]) -> float:
    """The share of the lesser side's beads in molecules that have a bond to the other side."""
    chosen = of_types(topology, names)
    ends = chosen[topology.bonds]
    joined = topology.molecules[topology.bonds[ends[:, 0] != ends[:, 1], 0]]
    lesser = chosen if chosen.mean() <= 0.5 else ~chosen
    return float(np.isin(topology.molecules[lesser], joined).mean()) if len(joined) else 0.0


def _most_segregated(frame: Frame, present: list[int]) -> set[int]:
    topology, covariance = frame.topology, _covariance(frame)
    tried = present[1:_MOST_TYPES_TRIED]
    groups = [group for size in range(len(tried)) for group in combinations(tried, size + 1)]

    def segregation(group: tuple[int, ...]) -> float:
        member = np.isin(np.arange(len(covariance)), group)
        fraction = topology.fractions @ member
        weights = member - fraction
        # The whole variance would let a trace that has clumped outrank the main pattern.
        return float(weights @ covariance @ weights / (fraction * (1 - fraction)) ** 0.75)

    @cache
    def is_joined(group: tuple[int, ...]) -> bool:
        return junction_share(topology, tuple(topology.type_names[index] for index in group)) > 0.5

    def merit(group: tuple[int, ...]) -> float:
        return segregation(group) * (_PREFERENCE_FOR_JUNCTIONS if is_joined(group) else 1)

    leading = sorted(groups, key=segregation)[-_MOST_TYPES_TRIED:]
    best = max(leading, key=merit)
    if not is_joined(best) and (joined := list(filter(is_joined, leading))):
        purity = partial(_purity, topology, _covariance(frame, _FINE_SMOOTHING))
        purest = max(joined, key=purity)
        best = purest if purity(purest) > _AS_PURE * purity(best) else best
    for rare in present[_MOST_TYPES_TRIED:]:
        best = max(best, (*best, rare), key=segregation)
    return set(best)


def _purity(topology: Topology, covariance: FloatArray, group: tuple[int, ...]) -> float:
    """The variance of a split's local composition over that of two pure phases, up to a factor."""
    member = np.isin(np.arange(len(covariance)), group)
    fraction = topology.fractions @ member
    weights = member - fraction
    return float(weights @ covariance @ weights / (fraction * (1 - fraction)))


def _covariance(frame: Frame, smoothing: float = _SMOOTHING) -> FloatArray:
    """Between the smoothed densities of each two types, up to a factor."""
    width = smoothing * bead_spacing(frame)
    cell = Cell.over(frame.box, width)
    q = cell.wavenumbers()
    kept = (q > 0) & (q * width < 2)
    gain, topology = cell.gaussian(width)[kept], frame.topology
    modes = np.array(
        [
            cell.modes(frame.positions[topology.types == index])[kept] * gain
            for index in range(len(topology.type_names))
        ]
    )
    return np.asarray((modes @ modes.conj().T).real)
