"""Groups of beads, chosen by type, molecule, id or region."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, require_finite
from mesodpd.model.frame import Frame


@dataclass(frozen=True)
class Selection:
    """The beads that meet every condition given.

    A part of a simulation chooses its beads once, when it joins, and keeps them however they move.

    Attributes:
        types: names of bead types.
        molecules, ids: numbers of molecules and of beads, counted from 0.
        x, y, z: a range along each axis, in fractions of the box.
    """

    types: Sequence[str] | None = None
    molecules: Sequence[int] | None = None
    ids: Sequence[int] | None = None
    x: Sequence[float] = (0.0, 1.0)
    y: Sequence[float] = (0.0, 1.0)
    z: Sequence[float] = (0.0, 1.0)

    def __post_init__(self) -> None:
        if self.types is not None:
            names = [self.types] if isinstance(self.types, str) else self.types
            object.__setattr__(self, "types", tuple(names))
        for name in ("molecules", "ids"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _whole_numbers(name, getattr(self, name)))
        for axis in "xyz":
            span = _span(f"A region's {axis}", getattr(self, axis))
            object.__setattr__(self, axis, span)

    def mask(self, frame: Frame) -> Array:
        """(beads,) whether each is chosen. A selection that finds none is refused."""
        topology, chosen = frame.topology, np.ones(len(frame.topology), bool)
        if self.types is not None:
            chosen &= np.isin(topology.types, list(map(topology.type_index, self.types)))
        for what, wanted, numbers in (
            ("molecule", self.molecules, topology.molecules),
            ("bead", self.ids, np.arange(len(topology))),
        ):
            if wanted is not None:
                chosen &= among(what, wanted, numbers)
        for axis, (low, high) in enumerate((self.x, self.y, self.z)):
            place = frame.positions[:, axis] / frame.box.lengths[axis]
            chosen &= (low <= place) & (place < high)
        if not chosen.any():
            raise InputError(f"No bead is in {self}.")
        return chosen


def among(what: str, wanted: Sequence[int], numbers: Array) -> Array:
    """Which of the `numbers` are wanted. One that is wanted and missing is refused."""
    for missing in np.setdiff1d(wanted, numbers)[:1]:
        raise InputError(f"A selection names {what} {missing}, which does not exist.")
    return np.isin(numbers, wanted)


def _span(name: str, span: Sequence[float]) -> tuple[float, ...]:
    """A range of fractions of the box, as a tuple."""
    ends = tuple(require_finite(name, end) for end in span)
    if len(ends) != 2 or not 0 <= ends[0] < ends[1] <= 1:
        raise InputError(
            f"{name} is a rising pair of fractions of the box, such as [0, 0.5], not {list(ends)}."
        )
    return ends


def _whole_numbers(name: str, values: Sequence[int]) -> tuple[int, ...]:
    numbers = np.ravel(values)
    if numbers.size and numbers.dtype.kind not in "iu":
        raise InputError(f"A selection's {name} are whole numbers, not {numbers.dtype}.")
    return tuple(numbers.tolist())
