"""The size of chain molecules."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.molecules import (
    MoleculeKind,
    molecule_kinds,
    whole_system,
    with_implied_bonds,
)
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model import plotting
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.estimate import Estimate, error_above, is_drifting
from mesodpd.model.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Identity = tuple[str, int, bytes]


@dataclass(frozen=True)
class ChainSize:
    """Mean squares over the molecules of one kind and over time. All beads weigh the same.

    Attributes:
        count, beads: how many molecules there are, and how many beads each has.
        gyration_components: the parts of Rg² along x, y and z.
        end_to_end_squared: None unless the molecule is an unbranched, open chain.
    """

    name: str
    count: int
    beads: int
    gyration_radius_squared: Estimate
    gyration_components: tuple[Estimate, Estimate, Estimate]
    bond_length_squared: Estimate
    end_to_end_squared: Estimate | None

    @property
    def gyration_radius(self) -> Estimate:
        """√⟨Rg²⟩."""
        return _root(self.gyration_radius_squared)

    @property
    def end_to_end(self) -> Estimate | None:
        """√⟨R²⟩."""
        return self.end_to_end_squared and _root(self.end_to_end_squared)


@dataclass(frozen=True)
class ChainStatistics:
    """The size of each kind of molecule with bonds. Index it by position or by name."""

    kinds: tuple[ChainSize, ...]
    warnings: tuple[str, ...]

    def __getitem__(self, which: int | str) -> ChainSize:
        if not isinstance(which, str):
            return self.kinds[which]
        names = [kind.name for kind in self.kinds]
        if which not in names:
            raise InputError(f"There is no molecule {which!r}. {suggestion(which, names)}")
        return self.kinds[names.index(which)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The parts of Rg² along x, y and z, which differ where chains are aligned."""
        ax = plotting.axes(ax)
        places = np.arange(len(self.kinds))
        for axis, name in enumerate("xyz"):
            parts = [kind.gyration_components[axis] for kind in self.kinds]
            heights, errors = [part.value for part in parts], [part.error for part in parts]
            ax.bar(places + (axis - 1) / 4, heights, 0.22, yerr=errors, label=f"along {name}")
        ax.set_xticks(places, [plotting.plain(kind.name) for kind in self.kinds])
        ax.set(ylabel="part of Rg²", xlim=(-0.7, len(places) - 0.1))
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        sizes = (f"{k.count} × {k.name}: Rg² = {k.gyration_radius_squared}" for k in self.kinds)
        return f"ChainStatistics({'; '.join(sizes)})"


def chain_statistics(source: FrameSource) -> ChainStatistics:
    """The gyration radius, end-to-end distance and bond length of each kind of molecule.

    The error is that which independent molecules in independent frames would have, unless that
    of the frames' means, allowing for time correlation, is clearly larger.
    """
    seen, kinds = None, list[MoleculeKind]()
    found: dict[_Identity, MoleculeKind] = {}
    moments: dict[_Identity, list[FloatArray]] = defaultdict(list)
    endless: dict[str, None] = {}
    for frame in as_frames(source):
        if frame.topology is not seen:  # identity swaps change the kinds
            seen, is_implied = frame.topology, len(frame.topology.bonds) == 0
            topology = with_implied_bonds(seen) if is_implied else seen
            kinds = [kind for kind in molecule_kinds(topology) if len(kind.bonds)]
        system = whole_system(replace(frame, topology=topology))
        is_endless = system.topology.endless_beads
        for kind in kinds:
            identity = (kind.name, kind.members.shape[1], kind.bonds.tobytes())
            found[identity] = kind
            moments[identity].append(_moments(kind, system, is_endless[kind.members[:, 0]]))
            if is_endless[kind.members[:, 0]].any():
                endless[kind.name] = None
    if not found:
        raise InputError(
            "There are no molecules of more than one bead. If the file holds no bonds, open it "
            "with its topology: open_trajectory(path, topology)."
        )
    warnings = [
        "There are no bonds, so each molecule is taken as a chain in id order."
    ] * is_implied
    warnings += [
        f"{name} is bonded to its own periodic image, so it has a bond length but no size."
        for name in endless
    ]
    warnings += [
        f"The size of {kind.name} is still changing; leave out the earlier frames."
        for identity, kind in found.items()
        if kind.name not in endless and is_drifting(np.array(moments[identity])[:, 0, 0])
    ]
    sizes = (_summary(kind, np.array(moments[identity])) for identity, kind in found.items())
    return ChainStatistics(tuple(sizes), tuple(warnings))


def _moments(kind: MoleculeKind, system: System, is_endless: Array) -> FloatArray:
    """The mean over molecules, and its variance, of Rg², its three parts, b² and R²."""
    beads = system.positions[kind.members]
    parts = np.where(is_endless[:, None], math.nan, beads.var(axis=1))
    bonds = beads[:, kind.bonds[:, 0]] - beads[:, kind.bonds[:, 1]]
    bonds[is_endless] = system.box.minimum_image(bonds[is_endless])
    first, last = kind.ends or (0, 0)
    squares = np.column_stack(
        [
            parts.sum(axis=1),
            parts,
            (bonds**2).sum(axis=2).mean(axis=1),
            ((beads[:, last] - beads[:, first]) ** 2).sum(axis=1),
        ]
    )
    count = len(squares)
    variance = squares.var(axis=0) / (count - 1) if count > 1 else np.full(6, math.nan)
    return np.array([squares.mean(axis=0), variance])


def _summary(kind: MoleculeKind, moments: FloatArray) -> ChainSize:
    def estimate(column: int) -> Estimate:
        over_time = Estimate.from_series(moments[:, 0, column])
        least = math.sqrt(moments[:, 1, column].mean() / len(moments))
        return replace(over_time, error=error_above(least, over_time.error, len(moments)))

    radius, x, y, z, bond, ends = map(estimate, range(6))
    count, beads = kind.members.shape
    return ChainSize(kind.name, count, beads, radius, (x, y, z), bond, ends if kind.ends else None)


def _root(square: Estimate) -> Estimate:
    root = math.sqrt(square.value)
    return Estimate(root, square.error / (2 * root) if root else math.nan, square.reliable)
