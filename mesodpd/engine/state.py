"""What a run is at one step, apart from its beads, and the units that those are counted in."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mesodpd.engine.kernels.layout import TURN
from mesodpd.engine.parts import SELECTED, Force, Part, Updater, column_key, name_of
from mesodpd.model.arrays import Array
from mesodpd.model.box import Box
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.model.topology import Topology

SPEED_RANGE = 2**29
_THERMAL_SPEEDS_IN_RANGE = 64
_FEWEST_PAIRS_IN_RANGE = 512
# In kT per cutoff: about half of the noise on a bead of the standard fluid.
_USUAL_FORCE = 5.0


@dataclass
class RunState:
    """All that changes or must be remembered, but the beads.

    Attributes:
        first_lengths: the box at step 0, which fixes whatever must not follow a barostat.
        offset: of the image above along x, in units of position.
        clock: the step and time at which dt last changed.
        changed_at: the step at which the run began, or its model or settings last changed.
        start_digest: of the first positions, where the seed's own noise may have shaped them.
        force_unit, speed_unit: powers of two.
    """

    seed: int
    lengths: tuple[float, ...]
    first_lengths: tuple[float, ...]
    offset: int
    force_unit: float
    speed_unit: float
    step: int = 0
    clock: tuple[int, float] = (0, 0.0)
    swap_acceptance: float = 0.0
    changed_at: int = 0
    start_digest: int = 0

    @property
    def noise_seed(self) -> np.uint64:
        return np.uint64(self.seed ^ self.start_digest)


@dataclass(frozen=True, eq=False)
class Run:
    """The beads' topology, their laws and the state: what every part of the engine works from.

    Attributes:
        forces, updaters: those that the model and the dynamics stand for, and then the user's.
        columns: what parts keep for each bead, in id order, by the part's `column_key`.
        noise_gain: a factor on the variance of the pairs' noise.
    """

    topology: Topology
    model: Model
    dynamics: Dynamics
    state: RunState
    forces: tuple[Force, ...]
    updaters: tuple[Updater, ...]
    columns: dict[Hashable, dict[str, Array]] = field(default_factory=dict)
    noise_gain: float = 1.0

    @property
    def box(self) -> Box:
        lengths = self.state.lengths
        return Box(lengths, self.dynamics.walls is not None, self.state.offset * lengths[0] / TURN)

    @property
    def time(self) -> float:
        step, time = self.state.clock
        return time + (self.state.step - step) * self.dynamics.dt

    @property
    def first_density(self) -> float:
        return len(self.topology) / math.prod(self.state.first_lengths)

    @cached_property
    def reach(self) -> float:
        """The longest range of any force between neighbours."""
        return max(self.model.reach, *(force.pair_range for force in self.forces))

    @property
    def crowd(self) -> float:
        """How many pair forces the range of a bead's force must hold."""
        neighbours = 4.2 * self.first_density * self.reach * self.reach * self.reach
        return max(8 * neighbours, _FEWEST_PAIRS_IN_RANGE)

    @property
    def flow_axes(self) -> set[str]:
        """The axes along which a driven flow may vary."""
        return set("z" * self.dynamics.has_flow).union(*(force.flow_axes for force in self.forces))

    @property
    def frozen(self) -> Array:
        """(beads,) whether each is held in place; empty if all move."""
        held = [self.columns_of(force)[SELECTED] for force in self.forces if force.freezes]
        return np.asarray(np.any(held, axis=0)) if held else np.empty(0, bool)

    def columns_of(self, part: Part) -> Mapping[str, Array]:
        return self.columns.get(column_key(part), {})

    @cached_property
    def masses(self) -> Array:
        return self.by_type(self.model.masses)

    @property
    def too_heavy(self) -> Array:
        """(types,) whether a usual force's kick, which the lightest beads feel, rounds to zero."""
        kick = _USUAL_FORCE * max(self.dynamics.kT, 1.0) / self.reach * self.dynamics.dt
        is_lost = kick / self.masses < self.state.speed_unit
        return np.asarray(is_lost & ~is_lost.all())

    def by_type(self, values: Array) -> Array:
        """A model's vector or matrix, or a table of matrices, in the topology's order of types."""
        rows = self.model.type_indices(self.topology.type_names)
        return values[rows] if values.ndim == 1 else values[np.ix_(rows, rows)]

    def pair_table(self, asker: str, forces: list[Force]) -> tuple[Array, Array]:
        """Forces and energies (types, types, points) up to the cutoff, summed over `forces`.

        One that is no function of distance and types alone is refused in the name of `asker`.
        """
        tables = []
        for force in forces:
            if (table := force.pair_table(self.model)) is None:
                raise InputError(
                    f"{asker} would leave out the energy of {name_of(force)}, so the two cannot "
                    "be combined."
                )
            tables.append([self.by_type(column) for column in table])
        summed = np.sum(tables, axis=0)
        return summed[0], summed[1]

    def fitting_speed_unit(self, fastest: float = 0.0) -> float:
        """A unit whose range holds the thermal motion and the flow with much to spare."""
        thermal = math.sqrt(max(self.dynamics.kT, 1.0) / self.masses.min())
        flow = max(fastest, abs(self.dynamics.shear_rate) * self.state.first_lengths[2])
        return power_of_two_above(max(_THERMAL_SPEEDS_IN_RANGE * thermal, 4 * flow)) / SPEED_RANGE


def power_of_two_above(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value * (1 - 1e-12))[1])
