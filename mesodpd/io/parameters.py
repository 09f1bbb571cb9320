"""The part of a model that another program's file states."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.bonded import Angle, Bond, TermKey
from mesodpd.model.pairs import Pair
from mesodpd.model.topology import Topology


@dataclass(frozen=True)
class Parameters:
    """In our own conventions, such as U = k/2 (r − length)². What the file omits is absent.

    Masses and pairs are keyed by type names; bonds and angles by the topology's labels.

    Attributes:
        cutoff: the longest that the file gives.
        cutoffs: that of each pair that has one, unless all pairs have the same.
        bead_masses: each bead's, where they vary within a type; `masses` are then means.
        parents: for each type that was split off by its mass, the type that it came from.
        natural_time: in the file's unit of time, the one that its length, mass and energy make.
    """

    masses: Mapping[str, float] = field(default_factory=dict)
    repulsion: Mapping[Pair, float] = field(default_factory=dict)
    friction: Mapping[Pair, float] = field(default_factory=dict)
    cutoff: float | None = None
    bonds: Mapping[TermKey, Bond] = field(default_factory=dict)
    angles: Mapping[TermKey, Angle] = field(default_factory=dict)
    cutoffs: Mapping[Pair, float] = field(default_factory=dict)
    kT: float | None = None
    dt: float | None = None
    bead_masses: FloatArray | None = field(default=None, compare=False)
    parents: Mapping[str, str] = field(default_factory=dict)
    natural_time: float = 1.0

    def of(self, topology: Topology) -> "Parameters":
        """Without the types and labels that the topology lacks."""
        names = set(topology.type_names)
        bonds, angles = (
            set(() if labels is None else np.unique(labels).tolist())
            for labels in (topology.bond_labels, topology.angle_labels)
        )

        def among_names(values: Mapping[Pair, float]) -> dict[Pair, float]:
            return {pair: value for pair, value in values.items() if names.issuperset(pair)}

        return replace(
            self,
            masses={name: mass for name, mass in self.masses.items() if name in names},
            repulsion=among_names(self.repulsion),
            friction=among_names(self.friction),
            cutoffs=among_names(self.cutoffs),
            bonds={label: law for label, law in self.bonds.items() if label in bonds},
            angles={label: law for label, law in self.angles.items() if label in angles},
        )

    def with_cutoffs(self, cutoffs: Mapping[Pair, float]) -> "Parameters":
        """With the cutoffs that the file gives, which may be for some pairs only."""
        is_shared = len(set(cutoffs.values())) == 1 and len(cutoffs) == len(self.repulsion)
        longest = max(cutoffs.values(), default=None)
        return replace(self, cutoff=longest, cutoffs={} if is_shared else dict(cutoffs))

    def inherited(self, values: Mapping[Pair, float]) -> dict[Pair, float]:
        """The values, where a type that was split off and has none takes its parent's."""
        found = dict(values)
        for child, parent in self.parents.items():
            for pair, value in list(found.items()):
                for first, second in {pair, pair[::-1]}:
                    others = (second, child) if second == parent else (second,)
                    for other in others if first == parent else ():
                        if (other, child) not in found:
                            found.setdefault((child, other), value)
        return found
