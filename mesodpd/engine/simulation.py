"""The simulation as its users see it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.engine import edits, replays, snapshots
from mesodpd.engine.assembly import changed, forces_and_updaters, given_parts, require_parts
from mesodpd.engine.driver import Driver
from mesodpd.engine.kernels.layout import FORCE, TURN
from mesodpd.engine.parallel import Group, world
from mesodpd.engine.parallel.team import Team
from mesodpd.engine.parts import Force, Periodic, Updater, Writer, name_of
from mesodpd.engine.state import RunState
from mesodpd.engine.updaters import python as python_updaters
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.engine.updaters.reactions import Reactions
from mesodpd.engine.writers import TrajectoryFrames, WrittenSeries
from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray, IntArray, read_only
from mesodpd.model.bonded import Bond
from mesodpd.model.dynamics import Dynamics, Walls
from mesodpd.model.errors import InputError, SimulationError, require_count
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.seeds import choose_seed
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.model.topology import Topology


class Simulation:
    """Dissipative particle dynamics of a system under a model.

    The seed fixes every bit of the trajectory, however it is cut into runs and restarts and on
    any number of ranks and threads. Under `mpiexec`, all ranks make the same calls.

    Args:
        seed: by default a fresh one, kept in `seed`.
        threads: on each rank.
        group: the ranks to use; by default all that were launched.
        forces, updaters: parts beside those that the model and the dynamics stand for.
        writers: kept in the list `writers`, which may be changed at any time.
        dynamics: the fields of `Dynamics`, such as `dt`, `kT`, `barostat` or `shear_rate`.
    """

    def __init__(
        self,
        system: System,
        model: Model,
        seed: int | None = None,
        threads: int = 1,
        group: Group | None = None,
        *,
        forces: Iterable[Force] = (),
        updaters: Iterable[Updater] = (),
        writers: Iterable[Writer] = (),
        **dynamics: Any,
    ) -> None:
        self._set_up(threads, group, writers)
        parts = forces_and_updaters(forces, updaters)
        settings = changed(Dynamics(), dynamics)
        if system.box.walls and settings.walls is None:
            settings = replace(settings, walls=Walls())
        limits.require_memory(f"{len(system):,} beads", len(system) * limits.BYTES_PER_BEAD)
        lengths = tuple(system.box.lengths.tolist())
        offset = round(system.box.shear_offset / lengths[0] * TURN)
        seed = self._group.broadcast(choose_seed(seed))
        state = RunState(seed, lengths, lengths, offset, 0.0, 0.0, system.step)
        state.clock, state.changed_at = (system.step, system.time), system.step
        state.start_digest = self._group.on_root(lambda: replays.start_digest(system, settings))
        if not state.start_digest:
            replays.warn_of_replay(system, seed)
        self._driver.start(system, model, settings, state, parts)

    @classmethod
    def load(
        cls,
        path: str | Path,
        threads: int = 1,
        group: Group | None = None,
        *,
        forces: Iterable[Force] = (),
        updaters: Iterable[Updater] = (),
        writers: Iterable[Writer] = (),
    ) -> Self:
        """Carry on from a checkpoint, on any number of ranks and threads.

        Built-in parts come back by themselves. Those written in Python must be given again, and
        get their state back; any that the checkpoint does not know join now.
        """
        from mesodpd.engine import checkpoint

        simulation = cls.__new__(cls)
        simulation._set_up(threads, group, writers)
        parts = forces_and_updaters(forces, updaters)
        stored = checkpoint.read(path, parts, simulation.writers)
        simulation._driver.resume(stored.run, stored.snapshot)
        if stored.new_parts:
            run = stored.run
            simulation._driver.change(run.model, run.dynamics, given_parts(run) + stored.new_parts)
        simulation.attachments, simulation._is_resumed = stored.attachments, True
        simulation._written.add(Path(path).resolve())
        return simulation

    def _set_up(self, threads: int, group: Group | None, writers: Iterable[Writer]) -> None:
        self.attachments: dict[str, Any] = {}
        self.writers = require_parts("writers", writers, Writer)
        self._group = group or world()
        self._driver = Driver(Team(self._group, require_count("threads", threads)))
        self._written: set[Path] = set()
        self._is_resumed = self._is_running = self._is_stopped = False

    @property
    def step(self) -> int:
        """The number of steps made so far."""
        return self._driver.run.state.step

    @property
    def time(self) -> float:
        """The reduced time so far."""
        return self._driver.run.time

    @property
    def seed(self) -> int:
        """The seed of the velocities and the noise."""
        return self._driver.run.state.seed

    @property
    def model(self) -> Model:
        """The interactions in force."""
        return self._driver.run.model

    @property
    def dynamics(self) -> Dynamics:
        """The settings in force."""
        return self._driver.run.dynamics

    @property
    def positions(self) -> FloatArray:
        """(beads, 3) unwrapped, as in a `System`. Assign a whole array to move beads."""
        return read_only(self.frame().unwrapped)

    @positions.setter
    def positions(self, values: ArrayLike) -> None:
        self._edit(partial(edits.edited, positions=np.asarray(values)))

    @property
    def velocities(self) -> FloatArray:
        """(beads, 3). Assign a whole array to change them."""
        return read_only(np.asarray(self.frame().velocities))

    @velocities.setter
    def velocities(self, values: ArrayLike) -> None:
        self._edit(partial(edits.edited, velocities=np.asarray(values)))

    @property
    def types(self) -> IntArray:
        """(beads,) index into `Topology.type_names`. Assign indices or names to change them."""
        return self.frame().topology.types

    @types.setter
    def types(self, values: ArrayLike) -> None:
        self._edit(partial(edits.edited, types=np.asarray(values)))

    def run(
        self, steps: int, trajectory: str | Path | None = None, every: int | None = None
    ) -> Thermo:
        """Make `steps` steps, and return their thermodynamic samples and the writers' series.

        A `trajectory` (.h5md) gets a frame at each step that is a multiple of `every`, or else
        the last one. An older file is moved aside, unless this simulation wrote that file or
        comes from a checkpoint: then the frames up to now are kept.
        """
        end = self.step + require_count("steps", steps, least=0)
        if every is not None and trajectory is None:
            raise InputError("`every` spaces the frames of a trajectory, but none is named.")
        if self._is_running:
            raise InputError("A writer cannot call `run`: the simulation is running already.")
        with ExitStack() as held:
            held.callback(setattr, self, "_is_running", False)
            self._is_running, self._is_stopped = True, False
            if trajectory is None:
                return self._run_to(end, [])
            interval = None if every is None else require_count("every", every)
            frames = TrajectoryFrames(interval or max(end, 1), self._group)
            held.callback(frames.close)
            path = Path(trajectory)
            frames.open(path, self._driver.run, self._is_resumed or path.resolve() in self._written)
            self._written.add(path.resolve())
            thermo = self._run_to(end, [frames])
            if interval is None and self.step < end:
                frames.write(self)
            return thermo

    def stop(self) -> None:
        """From a writer, on any rank: end the current `run` after this step."""
        self._is_stopped = True

    def change(
        self,
        model: Model | None = None,
        *,
        forces: Iterable[Force] | None = None,
        updaters: Iterable[Updater] | None = None,
        **dynamics: Any,
    ) -> None:
        """Go on with another model, other parts or other settings.

        `forces` and `updaters` replace those given before. The forces follow at the next step.
        """
        old = given_parts(self._driver.run)
        if forces is None:
            forces = [part for part in old if isinstance(part, Force)]
        if updaters is None:
            updaters = [part for part in old if isinstance(part, Updater)]
        parts = forces_and_updaters(forces, updaters)
        self._driver.change(model or self.model, changed(self.dynamics, dynamics), parts)

    def frame(self) -> Frame:
        """The beads now, on every rank."""
        frame = self._driver.frame(everywhere=True)
        assert frame
        return frame

    def frame_on_root(self, velocities: bool = True) -> Frame | None:
        """The beads now, on the root alone, which spares the other ranks' memory."""
        return self._driver.frame(everywhere=False, velocities=velocities)

    def forces(self) -> FloatArray:
        """(beads, 3) the forces of the last step, thermostat included."""
        snapshot = self._driver.sound_store().whole_snapshot(everywhere=True)
        return snapshots.vectors(snapshot, FORCE) * self._driver.run.state.force_unit

    def sample(self) -> Thermo:
        """One thermodynamic sample of the beads now. It is taken on a copy, and changes nothing."""
        return self._driver.sample()

    def save(self, path: str | Path, attachments: Mapping[str, Any] | None = None) -> None:
        """Write a checkpoint. `attachments`, anything that JSON holds, come back with `load`.

        A file that this simulation has neither saved nor loaded is moved aside.
        """
        from mesodpd.engine import checkpoint
        from mesodpd.io.atomic import keeping_old_files

        snapshot = self._driver.sound_store(lean=True).whole_snapshot(everywhere=False)
        contents = (self._driver.run, snapshot, self.writers, attachments or {})
        with nullcontext() if Path(path).resolve() in self._written else keeping_old_files():
            self._group.on_root(lambda: checkpoint.write(path, *contents))
        self._written.add(Path(path).resolve())

    def warm_up(self) -> None:
        """Compile or load the step's kernels now, so that the first steps' time is their own."""
        model = self.model.replace(bond=Bond(k=0.0), bonds={})
        bonds = [(0, 1)] if len(self._driver.run.topology.bonds) else []
        topology = Topology(model.types[:1], [0, 0], [0, 0], bonds)
        system = System(4 * model.reach, topology, model.reach * np.array([[1.0] * 3, [2.0] * 3]))
        settings = vars(replace(self.dynamics, swaps=None, barostat=None, sample_every=1))
        # The two beads cannot stand in for those that the settings name.
        pushes = [replace(push, ids=None) for push in self.dynamics.body_forces]
        settings |= {"holds": (), "body_forces": pushes, "forces_on": {}, "stretch": None}
        settings["reactions"] = ()
        with suppress(SimulationError):
            small = Simulation(
                system, model, 0, min(self._driver.team.size, 2), Group(), **settings
            )
            small.run(1)
            small.frame()

    def __repr__(self) -> str:
        run = self._driver.run
        return (
            f"Simulation({len(run.topology)} beads, {run.box}, step {self.step}, seed {self.seed})"
        )

    def _run_to(self, end: int, frames: list[Writer]) -> Thermo:
        """Step from each event of a writer, or of an updater in Python, to the next."""
        stretches, written, call = [], WrittenSeries(), self._driver.lockstep.call
        while self.step < end:
            parts = [p for p in self._driver.run.updaters if not isinstance(p, CompiledUpdater)]
            waiting = [*parts, *frames, *require_parts("writers", self.writers, Writer)]
            events = [call(part, self.step, partial(self._next_step, part)) for part in waiting]
            stretches += self._driver.advance(min([end, *events]) - self.step)
            for part, step in zip(waiting, events, strict=True):
                if step == self.step and isinstance(part, Writer):
                    call(part, step, partial(written.add_from, part, self, step))
                elif step == self.step and isinstance(part, Updater):
                    self._update(part)
            if waiting and self._group.any(self._is_stopped):
                break
        return Thermo.join([*stretches, written.thermo()])

    def _next_step(self, part: Periodic) -> int:
        what = f"The next step of {name_of(part)}"
        return require_count(what, part.next_step(self.step), least=self.step + 1)

    def _update(self, updater: Updater) -> None:
        if isinstance(updater, Reactions):
            self._driver.react(updater)
        elif changes := python_updaters.apply(updater, self._driver.sound_store()):
            try:
                self._edit(partial(edits.with_changes, changes=changes))
            except InputError as error:
                raise SimulationError(f"{name_of(updater)}, at step {self.step}: {error}") from None

    def _edit(self, edit: Callable[[Frame], System]) -> None:
        """Start anew at this step, from what `edit` makes of the root's frame."""
        frame, run = self.frame_on_root(), self._driver.run
        system = self._group.on_root(lambda: edit(frame) if frame else None)
        assert system is not None
        self._driver.start(system, run.model, run.dynamics, replace(run.state), given_parts(run))
