"""What keeps a simulation's stepper sound, and replaces it when the run changes."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace

import numpy as np

from mesodpd.engine import assembly, interrupts, replays, snapshots
from mesodpd.engine.assembly import wants_columns
from mesodpd.engine.kernels.layout import FORCE, ID, TYPE
from mesodpd.engine.parallel import routing
from mesodpd.engine.parallel.team import Team
from mesodpd.engine.parts import ActsOnBeads, column_key
from mesodpd.engine.state import Run, RunState
from mesodpd.engine.stepper import Stepper
from mesodpd.engine.store import BeadStore
from mesodpd.engine.updaters.reactions import Reactions
from mesodpd.engine.user_code import Lockstep
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.model.topology import Topology

# Ranks compare notes, and Ctrl-C is answered, after at most this many steps or bead-steps each.
_STRETCH_STEPS, _STRETCH_BEAD_STEPS = 500, 4_000_000


class Driver:
    """Has a stepper once it is started or resumed. A refusal leaves the last one as it was."""

    def __init__(self, team: Team) -> None:
        self.team, self.lockstep = team, Lockstep(team.group)
        self._failure: SimulationError | None = None
        self._is_in_use = False
        self._columns: dict[Hashable, dict[str, Array]] = {}

    @property
    def run(self) -> Run:
        return self.stepper.run

    def start(
        self,
        system: System,
        model: Model,
        dynamics: Dynamics,
        state: RunState,
        parts: Sequence[ActsOnBeads],
    ) -> None:
        """Begin from the root's system: without a seed, each rank has drawn its own."""
        group = self.team.group
        topology = assembly.with_coming_types(system.topology, model, dynamics, parts)
        run = assembly.assemble(topology, model, dynamics, state, parts)
        fastest = 0.0 if system.velocities is None else float(np.abs(system.velocities).max())
        assembly.choose_units(run, group.broadcast(fastest))
        made: list[Array] = []
        group.on_root(lambda: made.append(snapshots.from_system(system, run)))
        self._give_columns(run, lambda: snapshots.to_frame(made, run) if made else None)
        # A frame lies between two half kicks. With noise that is new, the two would bring half of a
        # step's heat, so the second brings three quarters and not one.
        is_halved = bool(state.start_digest) and not state.step and system.velocities is not None
        first = replace(run, noise_gain=3.0) if group.broadcast(is_halved) else run
        self.resume(first, made.pop() if made else routing.NO_BEADS)
        with self._unbroken():
            self.stepper.find_first_forces()
        if first is not run:
            store = self.stepper.store
            stepper = Stepper(run, self.team, self.lockstep, store.longest_bond)
            self._replace(stepper, routing.joined(store.pieces()))

    def resume(self, run: Run, snapshot: Array) -> None:
        """Go on from the root's snapshot of all beads in id order, forces included."""
        group, longest_bond = self.team.group, 0.0
        if self.team.size > 1:
            longest_bond = group.on_root(lambda: snapshots.longest_bond(snapshot, run))
        stepper = Stepper(run, self.team, self.lockstep, longest_bond)
        self._replace(stepper, snapshot if group.is_root else routing.NO_BEADS)

    def change(
        self,
        model: Model,
        dynamics: Dynamics,
        parts: Sequence[ActsOnBeads],
        reacted: Topology | None = None,
    ) -> None:
        """Go on with the same beads and their last forces, and any types and bonds `reacted`."""
        store, old = self.sound_store(), self.run
        if (dynamics.walls is None) != (old.dynamics.walls is None):
            raise InputError("Walls cannot come or go; start a new simulation from a frame.")
        state, topology = replace(old.state, changed_at=old.state.step), old.topology
        if reacted is not None:
            topology = reacted
        if dynamics.dt != old.dynamics.dt:
            state.clock = (state.step, old.time)
        if old.dynamics.swaps:
            topology = topology.retyped(store.whole_snapshot(everywhere=True)[:, TYPE])
        topology = assembly.with_coming_types(topology, model, dynamics, parts)
        new = assembly.assemble(topology, model, dynamics, state, parts)
        assembly.choose_units(new)
        self._give_columns(new, lambda: self.frame(everywhere=False))
        stepper = Stepper(new, self.team, self.lockstep, store.longest_bond)
        snapshot = routing.joined(store.pieces())
        if reacted is not None:
            snapshot[:, TYPE] = reacted.types[snapshot[:, ID]]
        snapshots.convert_units(snapshot, old, new)
        snapshots.add_shear_flow(snapshot, new, dynamics.shear_rate - old.dynamics.shear_rate)
        del store
        self._replace(stepper, snapshot)

    def react(self, reactions: Reactions) -> None:
        """Go on with the topology that they make of this step."""
        frame, run = self.frame(everywhere=False, velocities=False), self.run
        seed = int(run.state.noise_seed)
        reacted = self.team.group.on_root(lambda: reactions.react(frame, seed) if frame else None)
        if reacted is not None:
            self.change(run.model, run.dynamics, assembly.given_parts(run), reacted)

    def advance(self, steps: int) -> list[Thermo]:
        """Make some steps."""
        self.sound_store()
        beads_each, stretches = len(self.run.topology) // self.team.size + 1, []
        stretch = min(_STRETCH_STEPS, _STRETCH_BEAD_STEPS // beads_each + 1)
        for done in range(0, steps, stretch):
            with self._unbroken():
                stretches += self.stepper.advance(min(stretch, steps - done))
        return stretches

    def sound_store(self, lean: bool = False) -> BeadStore:
        """The beads, unless a step has failed; if `lean`, with room made for a copy of them."""
        if self._failure:
            raise self._failure
        self._is_in_use = True
        # A rank that has left or failed is noticed here, and not in an exchange between neighbours.
        self.lockstep.meet()
        for domain in self.stepper.store.domains if lean else ():
            domain.release_spare()
        return self.stepper.store

    def frame(self, everywhere: bool, velocities: bool = True) -> Frame | None:
        """The beads now; on the root alone, unless `everywhere`."""
        pieces = routing.collected(self.team, self.sound_store(lean=True).pieces(), everywhere)
        is_wanted = everywhere or self.team.group.is_root
        if not is_wanted:
            return None
        frame = snapshots.to_frame(pieces, self.run, velocities)
        if self.run.dynamics.kT and self.run.model.friction.any():
            replays.remember(frame, self.run.state.seed)
        return frame

    def sample(self) -> Thermo:
        """The thermodynamics of a copy of the beads."""
        store = self.sound_store()
        snapshot = routing.joined(store.pieces())
        snapshot[:, FORCE : FORCE + 4] = 0
        copy = Stepper(self.run, self.team, self.lockstep, store.longest_bond)
        copy.deal(snapshot)
        return copy.first_sample()

    def _give_columns(self, run: Run, frame_on_root: Callable[[], Frame | None]) -> None:
        """Parts keep the columns that they have, and those that join get theirs."""
        columns = dict(self._columns)
        parts = [*assembly.held_parts(run), *assembly.given_parts(run)]
        parts = [part for part in parts if column_key(part) in columns or wants_columns(part)]
        if joining := [part for part in parts if column_key(part) not in columns]:
            frame = frame_on_root()
            columns |= zip(
                map(column_key, joining),
                self.team.group.on_root(
                    lambda: [assembly.columns_for(part, frame) for part in joining if frame]
                ),
                strict=True,
            )
        run.columns.update({key: columns[key] for key in map(column_key, parts)})

    def _replace(self, stepper: Stepper, snapshot: Array) -> None:
        assembly.warn_of_lost_forces(stepper.run)
        with self._unbroken():
            self.stepper, self._columns = stepper, stepper.run.columns
            stepper.deal(snapshot)

    @contextmanager
    def _unbroken(self) -> Iterator[None]:
        """Hold Ctrl-C back, and let nothing be built upon work that failed half way."""
        with interrupts.deferred() if self._is_in_use else nullcontext():
            try:
                yield
            except SimulationError as error:
                self._failure = error
                raise
            except BaseException as error:
                self._failure = SimulationError(
                    f"{type(error).__name__} broke off step {self.run.state.step}, which left the "
                    "beads half moved. Load a checkpoint, or start again."
                )
                raise
