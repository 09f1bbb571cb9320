"""Frames that stay on disk until they are asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, overload

from mesodpd.io.geometry import Cell
from mesodpd.io.parameters import Parameters
from mesodpd.model.arrays import IntArray
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Scales
from mesodpd.model.topology import Topology


class Described(NamedTuple):
    """What a file says apart from its frames, and its box and ids for frames that need them."""

    topology: Topology
    parameters: Parameters
    warnings: tuple[str, ...]
    cell: Cell | None = None
    ids: IntArray | None = None


@dataclass(frozen=True, eq=False)
class Trajectory(Sequence[Frame]):
    """The frames that a file had when it was opened. Slices are lazy too; nothing needs closing.

    Attributes:
        topology: that of the file as a whole. Identity swaps give a frame types of its own.
        parameters: the masses and coefficients that the file states.
        provenance: the study, seed and versions that wrote it, for our own files.
        warnings: what had to be assumed and, as `Dropped`, what the file holds that was not read.
        ids: the file's own numbers for the beads, rising, if it has any.
        cell: the box of a single configuration, in the file's own coordinates.
    """

    path: Path
    topology: Topology
    indices: range
    read: Callable[[int], Frame]
    parameters: Parameters = field(default_factory=Parameters)
    provenance: Mapping[str, Any] = field(default_factory=dict)
    scales: Scales = field(default_factory=Scales)
    warnings: tuple[str, ...] = ()
    ids: IntArray | None = None
    cell: Cell | None = None

    @classmethod
    def of_one(cls, path: Path, frame: Frame, **facts: Any) -> "Trajectory":
        """A file that holds a single configuration."""
        return cls(path, frame.topology, range(1), lambda _: frame, **facts)

    def described_by(self, described: Described) -> "Trajectory":
        """With the coefficients and warnings of the file that gave its topology."""
        weighed = described.parameters if described.parameters.masses else self.parameters
        masses, bead_masses = weighed.masses, weighed.bead_masses
        parameters = replace(described.parameters, masses=masses, bead_masses=bead_masses)
        return replace(
            self,
            parameters=parameters.of(self.topology),
            warnings=tuple(dict.fromkeys(described.warnings + self.warnings)),
        )

    def __len__(self) -> int:
        return len(self.indices)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> "Trajectory": ...
    def __getitem__(self, index: int | slice) -> "Frame | Trajectory":
        if isinstance(index, slice):
            return replace(self, indices=self.indices[index])
        return self.read(self.indices[index])

    def __repr__(self) -> str:
        return f"Trajectory({str(self.path)!r}, {len(self)} frames, {self.topology})"
