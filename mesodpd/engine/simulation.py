"""The simulation as its users see it."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from mesodpd.engine import interrupts, snapshots
from mesodpd.engine.kernels.layout import FORCE, TURN, TYPE
from mesodpd.engine.parallel import Group, routing, world
from mesodpd.engine.parallel.team import Team
from mesodpd.engine.state import Run, State
from mesodpd.engine.stepper import Stepper
from mesodpd.engine.swaps import with_swapped_types
from mesodpd.model import limits
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.bonded import Bond
from mesodpd.model.dynamics import Dynamics, Walls
from mesodpd.model.errors import InputError, SimulationError, require_count, suggestion
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.seeds import choose_seed
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.model.topology import Topology

# Ranks compare notes, and Ctrl-C is answered, after at most this many steps or bead-steps each.
_STRETCH_STEPS, _STRETCH_BEAD_STEPS = 500, 4_000_000


class Simulation:
    """Dissipative particle dynamics of a system under a model.

    The seed fixes every bit of the trajectory, however it is cut into runs and restarts and on
    any number of ranks and threads. Under `mpiexec`, all ranks make the same calls.

    Args:
        seed: by default a fresh one, kept in `seed`.
        threads: on each rank.
        group: the ranks to use; by default all that were launched.
        dynamics: the fields of `Dynamics`, such as `dt`, `kT`, `barostat` or `shear_rate`.
    """

    def __init__(
        self,
        system: System,
        model: Model,
        seed: int | None = None,
        threads: int = 1,
        group: Group | None = None,
        **dynamics: Any,
    ) -> None:
        team = Team(group or world(), require_count("threads", threads))
        settings = _changed(Dynamics(), dynamics)
        if system.box.walls and settings.walls is None:
            settings = replace(settings, walls=Walls())
        limits.require_memory(f"{len(system):,} beads", len(system) * limits.BYTES_PER_BEAD)
        lengths = tuple(system.box.lengths.tolist())
        offset = round(system.box.shear_offset / lengths[0] * TURN)
        state = State(team.group.broadcast(choose_seed(seed)), lengths, lengths, offset, 0.0, 0.0)
        fastest = 0.0 if system.velocities is None else float(np.abs(system.velocities).max())
        run = _with_units(system.topology, model, settings, state, team.group.broadcast(fastest))
        # The root's system counts: without a seed, each rank has drawn its own.
        made: list[Array] = []
        team.group.on_root(lambda: made.append(snapshots.from_system(system, run)))
        self._begin(run, team, made.pop() if made else routing.NO_BEADS)
        self._stepper.find_first_forces()

    @classmethod
    def load(cls, path: str | Path, threads: int = 1, group: Group | None = None) -> Self:
        """Carry on from a checkpoint, on any number of ranks and threads."""
        from mesodpd.engine import checkpoint

        team = Team(group or world(), require_count("threads", threads))
        run, snapshot, attachments = checkpoint.read(path)
        simulation = cls.__new__(cls)
        simulation._begin(run, team, snapshot if team.group.is_root else routing.NO_BEADS)
        simulation.attachments, simulation._is_resumed = attachments, True
        return simulation

    def _begin(self, run: Run, team: Team, snapshot: Array) -> None:
        self.attachments: dict[str, Any] = {}
        self._team, self._is_resumed = team, False
        self._written: set[Path] = set()
        self._failure: SimulationError | None = None
        self._longest_bond = 0.0
        if team.size > 1:
            self._longest_bond = team.group.on_root(lambda: snapshots.longest_bond(snapshot, run))
        self._stepper = Stepper(run, team, self._longest_bond)
        self._stepper.deal(snapshot)

    @property
    def step(self) -> int:
        """The number of steps made so far."""
        return self._stepper.run.state.step

    @property
    def time(self) -> float:
        """The reduced time so far."""
        return self._stepper.run.time

    @property
    def seed(self) -> int:
        """The seed of the velocities and the noise."""
        return self._stepper.run.state.seed

    @property
    def model(self) -> Model:
        """The interactions in force."""
        return self._stepper.run.model

    @property
    def dynamics(self) -> Dynamics:
        """The settings in force."""
        return self._stepper.run.dynamics

    def run(
        self, steps: int, trajectory: str | Path | None = None, every: int | None = None
    ) -> Thermo:
        """Make `steps` steps, and return their thermodynamic samples.

        A `trajectory` (.h5md) gets a frame at each step that is a multiple of `every`, or else
        the last one. It replaces an older file, unless this simulation wrote that file or comes
        from a checkpoint: then the frames up to now are kept.
        """
        end = self.step + require_count("steps", steps, least=0)
        if every is not None and trajectory is None:
            raise InputError("`every` spaces the frames of a trajectory, but none is named.")
        interval = max(end, 1) if every is None else require_count("every", every)
        if trajectory is None:
            return Thermo.join(self._advance(steps))
        parts, writers, on_root = [], [], self._team.group.on_root
        with ExitStack() as files:
            on_root(lambda: writers.append(files.enter_context(self._writer(Path(trajectory)))))
            while self.step < end:
                parts += self._advance(min(end - self.step, interval - self.step % interval))
                if self.step % interval == 0:
                    frame = self.frame_on_root(velocities=False)
                    on_root(lambda: writers[0].append(frame))  # noqa: B023
                    del frame
        return Thermo.join(parts)

    def change(self, model: Model | None = None, **dynamics: Any) -> None:
        """Go on with another model or other settings; the forces follow at the next step."""
        old = self._sound().run
        settings = _changed(old.dynamics, dynamics)
        if (settings.walls is None) != (old.dynamics.walls is None):
            raise InputError("Walls cannot come or go; start a new simulation from a frame.")
        state = replace(old.state)
        if settings.dt != old.dynamics.dt:
            state.clock = (state.step, old.time)
        topology = old.topology
        if old.dynamics.swaps:
            topology = topology.retyped(self._stepper.whole_snapshot(everywhere=True)[:, TYPE])
        new = _with_units(topology, model or old.model, settings, state)
        stepper = Stepper(new, self._team, self._longest_bond)
        with interrupts.deferred():
            snapshot = routing.joined(self._stepper.pieces())
            snapshots.convert_units(snapshot, old, new)
            snapshots.add_shear_flow(snapshot, new, settings.shear_rate - old.dynamics.shear_rate)
            self._stepper = stepper
            stepper.deal(snapshot)

    def frame(self) -> Frame:
        """The beads now, on every rank."""
        pieces = routing.collected(self._team, self._sound(lean=True).pieces(), everywhere=True)
        return snapshots.to_frame(pieces, self._stepper.run)

    def frame_on_root(self, velocities: bool = True) -> Frame | None:
        """The beads now, on the root alone, which spares the other ranks' memory."""
        pieces = routing.collected(self._team, self._sound(lean=True).pieces(), everywhere=False)
        is_root = self._team.group.is_root
        return snapshots.to_frame(pieces, self._stepper.run, velocities) if is_root else None

    def forces(self) -> FloatArray:
        """(beads, 3) the forces of the last step, thermostat included."""
        snapshot = self._sound().whole_snapshot(everywhere=True)
        return snapshots.vectors(snapshot, FORCE) * self._stepper.run.state.force_unit

    def sample(self) -> Thermo:
        """One thermodynamic sample of the beads now. It is taken on a copy, and changes nothing."""
        snapshot = routing.joined(self._sound().pieces())
        snapshot[:, FORCE : FORCE + 4] = 0
        copy = Stepper(self._stepper.run, self._team, self._longest_bond)
        copy.deal(snapshot)
        return copy.first_sample()

    def save(self, path: str | Path, attachments: Mapping[str, Any] | None = None) -> None:
        """Write a checkpoint. `attachments`, anything that JSON holds, come back with `load`."""
        from mesodpd.engine import checkpoint

        run, snapshot = self._stepper.run, self._sound(lean=True).whole_snapshot(everywhere=False)
        self._team.group.on_root(lambda: checkpoint.write(path, run, snapshot, attachments or {}))

    def warm_up(self) -> None:
        """Compile or load the step's kernels now, so that the first steps' time is their own."""
        model = self.model.replace(bond=Bond(k=0.0), bonds={})
        bonds = [(0, 1)] if len(self._stepper.run.topology.bonds) else []
        topology = Topology(model.types[:1], [0, 0], [0, 0], bonds)
        system = System(4 * model.reach, topology, model.reach * np.array([[1.0] * 3, [2.0] * 3]))
        settings = vars(self.dynamics) | {"swaps": None, "barostat": None, "sample_every": 1}
        with suppress(SimulationError):
            small = Simulation(system, model, 0, min(self._team.size, 2), Group(), **settings)
            small.run(1)
            small.frame()

    def __repr__(self) -> str:
        run = self._stepper.run
        return (
            f"Simulation({len(run.topology)} beads, {run.box}, step {self.step}, seed {self.seed})"
        )

    def _sound(self, lean: bool = False) -> Stepper:
        """The stepper, unless it has failed; if `lean`, with room made for a copy of the beads."""
        if self._failure:
            raise self._failure
        # A rank that has left is noticed here, and not in an exchange between neighbours.
        self._team.group.barrier()
        for domain in self._stepper.domains if lean else ():
            domain.release_spare()
        return self._stepper

    def _advance(self, steps: int) -> list[Thermo]:
        stepper, parts = self._sound(), []
        beads_each = len(stepper.run.topology) // self._team.size + 1
        stretch = min(_STRETCH_STEPS, _STRETCH_BEAD_STEPS // beads_each + 1)
        for done in range(0, steps, stretch):
            with interrupts.deferred():
                try:
                    parts += stepper.advance(min(stretch, steps - done))
                except SimulationError as error:
                    self._failure = error
                    raise
                except BaseException as error:
                    self._failure = SimulationError(
                        f"{type(error).__name__} broke off step {self.step}, which left the beads "
                        "half moved. Load a checkpoint, or start again."
                    )
                    raise
        return parts

    def _writer(self, path: Path) -> Any:
        from mesodpd.io.h5md import TrajectoryWriter

        run, goes_on = self._stepper.run, self._is_resumed or path.resolve() in self._written
        self._written.add(path.resolve())
        return TrajectoryWriter(
            path,
            run.topology,
            resume_step=self.step if goes_on else None,
            provenance={"seed": self.seed},
            scales=self.model.scales,
            masses=dict(zip(run.topology.type_names, run.masses.tolist(), strict=True)),
        )


def _changed(dynamics: Dynamics, changes: Mapping[str, Any]) -> Dynamics:
    known = [field.name for field in fields(Dynamics)]
    for name in sorted(changes.keys() - set(known)):
        raise InputError(f"A simulation has no setting {name!r}. {suggestion(name, known)}")
    return replace(dynamics, **changes)


def _with_units(
    topology: Topology, model: Model, dynamics: Dynamics, state: State, fastest: float = 0.0
) -> Run:
    run = Run(with_swapped_types(topology, dynamics.swaps), model, dynamics, state)
    state.speed_unit = max(state.speed_unit, run.fitting_speed_unit(fastest))
    state.force_unit = run.fitting_force_unit()
    if not run.resolves_pair_forces():
        raise InputError(
            "The pair forces would be lost in rounding beside the largest force of this run. Use "
            "a larger dt, or less friction, softer bonds and angles, or weaker body forces."
        )
    return run
