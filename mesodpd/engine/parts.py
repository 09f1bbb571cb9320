"""The three kinds of part that a simulation holds: forces, updaters and writers."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError, require_count, suggestion
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.selection import Selection

SELECTED = "selected"
"""The column that marks the beads of a part's selection."""


@dataclass(eq=False)
class Beads:
    """The beads of one rank that a part acts on, in the order of their ids. There may be none.

    Attributes:
        ids: (beads,) their rows in a frame.
        types: (beads,) index into `type_names`.
        positions: (beads, 3) inside the box.
        images: (beads, 3) crossings of each boundary.
        masses: (beads,).
        columns: their rows of the part's `bead_columns`.
        total: sums an array (beads, ...) over the beads of all ranks, with the same bits on any
            number of them. Every rank must call it.
    """

    ids: IntArray
    types: IntArray
    positions: FloatArray
    images: IntArray
    velocities: FloatArray
    masses: FloatArray
    columns: Mapping[str, Array]
    type_names: tuple[str, ...]
    box: Box
    step: int
    time: float
    total: Callable[[ArrayLike], FloatArray] = field(repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def unwrapped(self) -> FloatArray:
        """Positions continued across the boundaries."""
        return self.box.unwrap(self.positions, self.images)

    def type_index(self, name: str) -> int:
        """The number that stands for a type in `types`."""
        if name not in self.type_names:
            raise InputError(f"There is no bead type {name!r}. {suggestion(name, self.type_names)}")
        return self.type_names.index(name)


class Part:
    """What all parts share: a state that checkpoints keep."""

    def get_state(self) -> Any:
        """What a checkpoint is to keep of the root's part: anything that JSON holds."""
        return None

    def set_state(self, state: Any) -> None:
        """Take back what `get_state` gave."""


class ActsOnBeads(Part):
    """A force or an updater. It acts on all beads, or on those of its `selection`."""

    selection: Selection | None = None

    def bead_columns(self, frame: Frame) -> Mapping[str, ArrayLike]:
        """Arrays of numbers with a row for each bead of the frame at which the part joins.

        They come back as `Beads.columns`, and checkpoints keep them.
        """
        return {}


class Periodic(Part):
    """An updater or a writer. It acts after each step that is a multiple of `every`."""

    every: int = 1

    def next_step(self, step: int) -> int:
        """The first step later than `step` after which it acts."""
        every = require_count(f"`every` of {name_of(self)}", self.every)
        return step + every - step % every


class Force(ActsOnBeads):
    """A force on single beads. Subclasses define `compute`, and may declare:

    Attributes:
        largest_force: a bound on any component, needed only past about 1,000 kT per cutoff.
        flow_axes: such as "z", if it drives a flow that varies along z. The temperature is then
            measured relative to that flow.
        ignores_types: True if no bead's type enters, which allows identity swaps beside it.
    """

    largest_force: float = 0.0
    flow_axes: str = ""
    ignores_types: bool = False
    # Only compiled forces act between neighbours, or hold their selection in place.
    pair_range: float = 0.0
    freezes: bool = False

    def compute(self, beads: Beads) -> ArrayLike | tuple[ArrayLike, ArrayLike]:
        """The forces (beads, 3), or those and the energies (beads,). Called at every step."""
        raise NotImplementedError(f"{name_of(self)} needs a method compute(self, beads).")

    def pair_table(self, model: Model) -> tuple[Array, Array] | None:
        """Forces and energies (types, types, points) up to the cutoff, if that is all it is."""
        return None


class Updater(ActsOnBeads, Periodic):
    """Changes beads between steps. Subclasses define `update`, and may set `every`."""

    def update(self, beads: Beads) -> None:
        """Change or replace `beads.positions`, `beads.velocities` or `beads.types`."""
        raise NotImplementedError(f"{name_of(self)} needs a method update(self, beads).")


class Writer(Periodic):
    """Looks at the simulation between steps, on every rank. Subclasses define `write`."""

    def write(self, simulation: Any) -> Mapping[str, ArrayLike] | None:
        """Any values returned join `Thermo.series`, each with its steps as NAME_step."""
        raise NotImplementedError(f"{name_of(self)} needs a method write(self, simulation).")


class Callback(Writer):
    """Calls `function(simulation)` on every rank, after each step that is a multiple of `every`.

    With a `name`, what it returns becomes that series of `Thermo`.
    """

    def __init__(
        self, function: Callable[[Any], Any], every: int = 1, name: str | None = None
    ) -> None:
        if not callable(function):
            raise InputError(f"A Callback needs a function, not {function!r}.")
        self.function, self.every, self.name = function, require_count("every", every), name

    def write(self, simulation: Any) -> Mapping[str, ArrayLike] | None:
        value = self.function(simulation)
        return None if self.name is None else {self.name: value}


def column_key(part: Part) -> Hashable:
    """What finds a part's columns again. A keyword's part is made anew at each change."""
    return getattr(part, "_stands_for", None) or id(part)


def name_of(part: Part) -> str:
    """What messages and checkpoints call a part."""
    if isinstance(part, Callback):
        return f"Callback({part.name or getattr(part.function, '__name__', '…')})"
    return type(part).__name__
