"""The particles whose correlations are measured: beads, or the centres of molecules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mesodpd.analysis.molecules import (
    MoleculeKind,
    molecule_kinds,
    whole_positions,
    with_implied_bonds,
)
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_MOST_KINDS = 8


class Particles:
    """Frames of beads or of centres of mass, with the same type names in all of them.

    A molecule's type is its sequence of beads, such as "A*2 B*4". Where that makes more than
    eight, as a distribution of lengths does, it is the set of its bead types, such as "A+B".
    """

    def __init__(self, source: FrameSource, molecules: bool) -> None:
        self._frames = as_frames(source)
        self._masses = (
            self._frames.parameters.masses if isinstance(self._frames, Trajectory) else {}
        )
        self._names = self._name_kinds() if molecules else None
        self.types = self._frames[0].topology.type_names
        if self._names is not None:
            self.types = tuple(dict.fromkeys(self._names.values()))

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._frames:
            if not np.isfinite(frame.positions).all():
                raise InputError(
                    f"The frame of step {frame.step} has positions that are not finite."
                )
            if self._names is not None:
                yield self._centres(frame, self._names)
            elif frame.topology.type_names == self.types:
                yield frame
            else:
                raise InputError(f"The frame of step {frame.step} has other types than the first.")

    @cached_property
    def first(self) -> Frame:
        """The first frame."""
        return next(iter(self))

    @property
    def shortest_edge(self) -> float:
        """Of the box, in any frame."""
        is_fixed = np.array_equal(self._frames[0].box.lengths, self._frames[-1].box.lengths)
        frames = self._frames[:1] if is_fixed else self._frames
        return min(float(frame.box.lengths.min()) for frame in frames)

    def _name_kinds(self) -> dict[str, str]:
        beads: dict[str, set[str]] = {}
        for frame in self._frames:  # Identity swaps can bring a kind that the first frame lacks.
            for kind in molecule_kinds(frame.topology):
                beads.setdefault(kind.name, set()).update(_bead_names(frame.topology, kind))
        is_few = len(beads) <= _MOST_KINDS
        return {name: name if is_few else "+".join(sorted(beads[name])) for name in beads}

    def _centres(self, frame: Frame, names: dict[str, str]) -> Frame:
        topology, centres, types = frame.topology, [], []
        joined = topology if len(topology.bonds) else with_implied_bonds(topology)
        whole = whole_positions(replace(frame, topology=joined), "centre of mass")
        for kind in molecule_kinds(topology):
            masses = [self._masses.get(name, 1.0) for name in _bead_names(topology, kind)]
            centres.append(np.average(whole[kind.members], axis=1, weights=masses))
            types.append(np.full(len(kind.members), self.types.index(names[kind.name])))
        inside = frame.box.wrap(np.concatenate(centres))[0]
        return Frame(frame.box, Topology(self.types, np.concatenate(types)), inside)


def type_index(name: str, types: Sequence[str]) -> int:
    """The place of a name among the types of the particles."""
    name = str(name)  # LAMMPS numbers its types
    if name not in types:
        raise InputError(f"There is no type {name!r}. {suggestion(name, types)}")
    return types.index(name)


def _bead_names(topology: Topology, kind: MoleculeKind) -> list[str]:
    return [topology.type_names[index] for index in topology.types[kind.members[0]]]
